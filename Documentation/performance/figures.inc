.. SPDX-License-Identifier: GPL-2.0-only
.. Written by 'make bench-record'.

====================================  =============  ==========================  ================  ============
Name                                  Subject        Figure                      Wall time         CPU time
====================================  =============  ==========================  ================  ============
``call-64``                           provlink       11,261 instructions         18,475 ns         36,485 ns
``call-64``                           provlink-pool  11,323 instructions         13,633 ns         26,520 ns
``call-64``                           binder         23,265 instructions         148,968 ns        159,388 ns
``call-64``                           unix           18,035 instructions         86,489 ns         110,368 ns
``call-64``                           dbus-broker    125,485 instructions        850,001 ns        943,534 ns
``call-4096``                         provlink       12,267 instructions         16,886 ns         33,407 ns
``call-4096``                         provlink-pool  12,330 instructions         19,628 ns         38,782 ns
``call-4096``                         binder         24,187 instructions         182,543 ns        196,533 ns
``call-4096``                         unix           22,116 instructions         131,551 ns        164,420 ns
``call-4096``                         dbus-broker    141,825 instructions        953,771 ns        1,055,594 ns
``call-262144``                       provlink       76,963 instructions         278,764 ns        509,958 ns
``call-262144``                       provlink-pool  77,037 instructions         301,483 ns        557,288 ns
``call-262144``                       binder         149,657 instructions        777,426 ns        798,211 ns
``call-262144``                       unix           293,746 instructions        701,742 ns        1,187,270 ns
``call-262144``                       dbus-broker    886,769 instructions        2,626,271 ns      3,746,281 ns
``refs-crossing``                     provlink       2,136 instructions          4,771 ns
``refs-upgrade``                      provlink       2,216 instructions          4,621 ns
``refs-upgrade``                      binder         3,066 instructions          6,441 ns
``refs-nested``                       provlink       222 instructions            426 ns
``refs-nested``                       binder         2,678 instructions          5,646 ns
``refs-nested-1000-pairs``            provlink       0 syscalls
``cascade-method``                    tracing        680 instructions            -354 ns
``cascade-1``                         provlink       9,643 instructions          409,145 ns
``cascade-1``                         supervisor     205,274 instructions        2,052,381 ns
``cascade-100``                       provlink       334,262 instructions        3,010,665 ns
``cascade-100``                       supervisor     586,631 instructions        4,559,183 ns
``cascade-large-kill``                provlink       9,643 instructions          399,678 ns
``cascade-large-kill``                supervisor     71,659,000 instructions     140,637,231 ns
``cascade-large-exit``                provlink       11,345 instructions         423,743 ns
``cascade-large-exit``                supervisor     72,326,235 instructions     122,171,852 ns
``cascade-core``                      provlink       14,203 instructions         862,855 ns
``cascade-core``                      dump           25,921,070 instructions     91,904,077 ns
``cascade-core``                      supervisor     34,879,633 instructions     76,278,340 ns
``bystander-fork-exit``               provlink       281,105 instructions        1,526,222 ns
``bystander-fork-exit``               no-module      280,765 instructions        1,516,014 ns
``bystander-exec``                    provlink       779,011 instructions        4,282,143 ns
``bystander-exec``                    no-module      777,578 instructions        5,212,047 ns
``bystander-kill``                    provlink       335,552 instructions        2,054,767 ns
``bystander-kill``                    no-module      337,287 instructions        2,059,301 ns
``bystander-signal``                  provlink       14,713 instructions         97,457 ns
``bystander-signal``                  no-module      14,640 instructions         103,191 ns
``scale-connect-10000-connections``   provlink       7,860 instructions          23,139 ns
``scale-upgrade-10000-connections``   provlink       2,778 instructions          5,983 ns
``scale-call-10000-connections``      provlink       10,694 instructions         16,169 ns
``scale-publish-10000-connections``   provlink       29,940 instructions         86,613 ns
``scale-connect-100000-connections``  provlink       8,004 instructions          39,789 ns
``scale-upgrade-100000-connections``  provlink       2,778 instructions          9,373 ns
``scale-call-100000-connections``     provlink       10,692 instructions         13,891 ns
``scale-publish-100000-connections``  provlink       30,587 instructions         94,165 ns
``scale-connect-1000-providers``      provlink       7,792 instructions          23,500 ns
``scale-upgrade-1000-providers``      provlink       2,778 instructions          6,503 ns
``scale-call-1000-providers``         provlink       10,687 instructions         12,421 ns
``scale-publish-1000-providers``      provlink       29,899 instructions         95,585 ns
``scale-connect-10000-providers``     provlink       8,209 instructions          24,375 ns
``scale-upgrade-10000-providers``     provlink       2,849 instructions          7,991 ns
``scale-call-10000-providers``        provlink       10,693 instructions         21,962 ns
``scale-publish-10000-providers``     provlink       30,170 instructions         134,093 ns
``scan-1000000``                      in-process     1,048,870,572 instructions  3,364,935,500 ns
``scan-1000000``                      provlink       1,377,040,928 instructions  3,616,202,011 ns
``launch``                            by-hand        1,364,763 instructions      13,483,185 ns
``launch``                            provlink       2,038,763 instructions      17,814,601 ns
``manifests-0``                       provlink       5,416,820 instructions      29,631,928 ns
``manifests-100``                     provlink       18,234,635 instructions     75,113,179 ns
``manifests-1000``                    provlink       138,084,816 instructions    474,768,359 ns
``scale-connection-memory``           provlink       232 bytes
``idle-host``                         provlink                                                     0 ns
``idle-host``                         provlink-pool                                                0 ns
``idle-host``                         binder                                                       0 ns
``idle-host``                         unix                                                         0 ns
``idle-host``                         dbus-broker                                                  0 ns
``pairs-1``                           provlink       6,270 calls/s
``pairs-1``                           unix           4,043 calls/s
``pairs-2``                           provlink       12,270 calls/s
``pairs-2``                           unix           6,976 calls/s
``call-1-grants``                     provlink       14,164 instructions
``call-16000-grants``                 provlink       14,643 instructions
====================================  =============  ==========================  ================  ============
