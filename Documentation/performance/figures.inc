.. SPDX-License-Identifier: GPL-2.0-only
.. Written by 'make bench-record'.

====================================  =============  ==========================  ================  ============
Name                                  Subject        Figure                      Wall time         CPU time
====================================  =============  ==========================  ================  ============
``call-64``                           provlink       11,165 instructions         6,914 ns          13,792 ns
``call-64``                           provlink-pool  11,231 instructions         7,071 ns          14,126 ns
``call-64``                           binder         23,257 instructions         75,776 ns         76,319 ns
``call-64``                           unix           17,989 instructions         39,813 ns         47,557 ns
``call-64``                           dbus-broker    125,497 instructions        482,481 ns        521,130 ns
``call-4096``                         provlink       12,169 instructions         8,916 ns          17,652 ns
``call-4096``                         provlink-pool  12,237 instructions         9,128 ns          18,173 ns
``call-4096``                         binder         24,189 instructions         78,969 ns         80,566 ns
``call-4096``                         unix           22,245 instructions         60,480 ns         71,348 ns
``call-4096``                         dbus-broker    141,584 instructions        542,629 ns        582,850 ns
``call-262144``                       provlink       76,875 instructions         135,464 ns        270,405 ns
``call-262144``                       provlink-pool  76,928 instructions         138,269 ns        276,479 ns
``call-262144``                       binder         149,657 instructions        261,307 ns        270,450 ns
``call-262144``                       unix           293,699 instructions        339,638 ns        549,317 ns
``call-262144``                       dbus-broker    879,652 instructions        1,422,959 ns      1,924,239 ns
``refs-crossing``                     provlink       2,127 instructions          2,613 ns
``refs-upgrade``                      provlink       2,164 instructions          2,762 ns
``refs-upgrade``                      binder         3,066 instructions          3,729 ns
``refs-nested``                       provlink       222 instructions            225 ns
``refs-nested``                       binder         2,678 instructions          3,338 ns
``refs-nested-1000-pairs``            provlink       0 syscalls
``cascade-method``                    tracing        677 instructions            691 ns
``cascade-1``                         provlink       9,807 instructions          594,192 ns
``cascade-1``                         supervisor     200,845 instructions        1,762,468 ns
``cascade-100``                       provlink       324,938 instructions        1,531,072 ns
``cascade-100``                       supervisor     582,450 instructions        2,550,021 ns
``cascade-large-kill``                provlink       9,809 instructions          609,541 ns
``cascade-large-kill``                supervisor     71,655,726 instructions     55,034,428 ns
``cascade-large-exit``                provlink       17,732 instructions         625,301 ns
``cascade-large-exit``                supervisor     71,651,180 instructions     54,392,825 ns
``cascade-core``                      provlink       14,369 instructions         515,591 ns
``cascade-core``                      dump           25,921,023 instructions     35,055,910 ns
``cascade-core``                      supervisor     34,872,080 instructions     44,263,458 ns
``bystander-fork-exit``               provlink       254,479 instructions        984,963 ns
``bystander-fork-exit``               no-module      255,491 instructions        1,090,456 ns
``bystander-exec``                    provlink       750,420 instructions        3,105,564 ns
``bystander-exec``                    no-module      754,349 instructions        3,620,986 ns
``bystander-kill``                    provlink       309,382 instructions        1,672,304 ns
``bystander-kill``                    no-module      310,864 instructions        1,643,954 ns
``bystander-signal``                  provlink       14,709 instructions         75,955 ns
``bystander-signal``                  no-module      14,634 instructions         79,174 ns
``scale-connect-10000-connections``   provlink       7,837 instructions          10,802 ns
``scale-upgrade-10000-connections``   provlink       2,710 instructions          3,686 ns
``scale-call-10000-connections``      provlink       10,582 instructions         10,005 ns
``scale-publish-10000-connections``   provlink       29,435 instructions         50,600 ns
``scale-connect-100000-connections``  provlink       7,837 instructions          11,052 ns
``scale-upgrade-100000-connections``  provlink       2,710 instructions          3,723 ns
``scale-call-100000-connections``     provlink       10,583 instructions         10,352 ns
``scale-publish-100000-connections``  provlink       29,750 instructions         51,101 ns
``scale-connect-1000-providers``      provlink       7,878 instructions          10,859 ns
``scale-upgrade-1000-providers``      provlink       2,710 instructions          3,664 ns
``scale-call-1000-providers``         provlink       10,582 instructions         10,011 ns
``scale-publish-1000-providers``      provlink       29,438 instructions         54,446 ns
``scale-connect-10000-providers``     provlink       8,345 instructions          16,318 ns
``scale-upgrade-10000-providers``     provlink       2,781 instructions          5,529 ns
``scale-call-10000-providers``        provlink       10,594 instructions         12,365 ns
``scale-publish-10000-providers``     provlink       29,785 instructions         52,902 ns
``scan-1000000``                      in-process     1,048,261,523 instructions  2,109,099,290 ns
``scan-1000000``                      provlink       1,382,526,389 instructions  2,594,901,660 ns
``launch``                            by-hand        1,312,229 instructions      11,039,090 ns
``launch``                            provlink       1,919,187 instructions      19,276,640 ns
``manifests-0``                       provlink       5,043,566 instructions      25,936,930 ns
``manifests-100``                     provlink       17,659,169 instructions     42,347,020 ns
``manifests-1000``                    provlink       134,727,272 instructions    331,119,970 ns
``scale-connection-memory``           provlink       238 bytes
``idle-host``                         provlink                                                     0 ns
``idle-host``                         provlink-pool                                                0 ns
``idle-host``                         binder                                                       0 ns
``idle-host``                         unix                                                         0 ns
``idle-host``                         dbus-broker                                                  0 ns
``pairs-1``                           provlink       15,273 calls/s
``pairs-1``                           unix           9,527 calls/s
``pairs-2``                           provlink       29,629 calls/s
``pairs-2``                           unix           19,007 calls/s
====================================  =============  ==========================  ================  ============
