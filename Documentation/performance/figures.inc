.. SPDX-License-Identifier: GPL-2.0-only
.. Written by 'make bench-record'.

====================================  =============  ==========================  =========  ========
Name                                  Subject        Figure                      Wall time  CPU time
====================================  =============  ==========================  =========  ========
``call-64``                           provlink       11,148 instructions
``call-64``                           provlink-pool  11,211 instructions
``call-64``                           binder         23,257 instructions
``call-64``                           unix           18,028 instructions
``call-64``                           dbus-broker    125,517 instructions
``call-4096``                         provlink       12,155 instructions
``call-4096``                         provlink-pool  12,219 instructions
``call-4096``                         binder         24,188 instructions
``call-4096``                         unix           22,128 instructions
``call-4096``                         dbus-broker    141,701 instructions
``call-262144``                       provlink       76,873 instructions
``call-262144``                       provlink-pool  76,933 instructions
``call-262144``                       binder         149,635 instructions
``call-262144``                       unix           293,704 instructions
``call-262144``                       dbus-broker    890,025 instructions
``refs-crossing``                     provlink       2,125 instructions
``refs-upgrade``                      provlink       2,142 instructions
``refs-upgrade``                      binder         3,066 instructions
``refs-nested``                       provlink       222 instructions
``refs-nested``                       binder         2,678 instructions
``refs-nested-1000-pairs``            provlink       0 syscalls
``cascade-method``                    tracing        677 instructions
``cascade-1``                         provlink       9,807 instructions
``cascade-1``                         supervisor     198,685 instructions
``cascade-100``                       provlink       326,419 instructions
``cascade-100``                       supervisor     580,213 instructions
``cascade-large-kill``                provlink       9,807 instructions
``cascade-large-kill``                supervisor     71,654,383 instructions
``cascade-large-exit``                provlink       17,730 instructions
``cascade-large-exit``                supervisor     70,970,023 instructions
``cascade-core``                      provlink       14,367 instructions
``cascade-core``                      dump           25,920,968 instructions
``cascade-core``                      supervisor     34,876,107 instructions
``bystander-fork-exit``               provlink       252,003 instructions
``bystander-fork-exit``               no-module      253,082 instructions
``bystander-exec``                    provlink       745,975 instructions
``bystander-exec``                    no-module      748,290 instructions
``bystander-kill``                    provlink       306,012 instructions
``bystander-kill``                    no-module      307,425 instructions
``bystander-signal``                  provlink       14,710 instructions
``bystander-signal``                  no-module      14,634 instructions
``scale-connect-10000-connections``   provlink       7,784 instructions
``scale-upgrade-10000-connections``   provlink       2,668 instructions
``scale-call-10000-connections``      provlink       10,571 instructions
``scale-publish-10000-connections``   provlink       29,244 instructions
``scale-connect-100000-connections``  provlink       7,784 instructions
``scale-upgrade-100000-connections``  provlink       2,668 instructions
``scale-call-100000-connections``     provlink       10,566 instructions
``scale-publish-100000-connections``  provlink       29,559 instructions
``scale-connect-1000-providers``      provlink       7,812 instructions
``scale-upgrade-1000-providers``      provlink       2,668 instructions
``scale-call-1000-providers``         provlink       10,570 instructions
``scale-publish-1000-providers``      provlink       29,220 instructions
``scale-connect-10000-providers``     provlink       8,273 instructions
``scale-upgrade-10000-providers``     provlink       2,739 instructions
``scale-call-10000-providers``        provlink       10,577 instructions
``scale-publish-10000-providers``     provlink       29,564 instructions
``scan-1000000``                      in-process     1,048,177,280 instructions
``scan-1000000``                      provlink       1,382,520,580 instructions
``launch``                            by-hand        1,315,208 instructions
``launch``                            provlink       1,925,238 instructions
``manifests-0``                       provlink       5,008,293 instructions
``manifests-100``                     provlink       17,960,980 instructions
``manifests-1000``                    provlink       134,786,162 instructions
``scale-connection-memory``           provlink       242 bytes
====================================  =============  ==========================  =========  ========
