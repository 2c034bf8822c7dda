.. SPDX-License-Identifier: GPL-2.0-only
.. Written by 'make bench-record'.

====================================  =============  ==========================  =========  ========
Name                                  Subject        Figure                      Wall time  CPU time
====================================  =============  ==========================  =========  ========
``call-64``                           provlink       11,468 instructions
``call-64``                           provlink-pool  14,691 instructions
``call-64``                           binder         23,266 instructions
``call-4096``                         provlink       12,471 instructions
``call-4096``                         provlink-pool  15,714 instructions
``call-4096``                         binder         24,188 instructions
``call-262144``                       provlink       77,151 instructions
``call-262144``                       provlink-pool  80,310 instructions
``call-262144``                       binder         149,632 instructions
``refs-crossing``                     provlink       2,615 instructions
``refs-upgrade``                      provlink       2,638 instructions
``refs-upgrade``                      binder         3,066 instructions
``refs-nested``                       provlink       471 instructions
``refs-nested``                       binder         2,678 instructions
``refs-nested-1000-pairs``            provlink       0 syscalls
``cascade-method``                    tracing        678 instructions
``cascade-1``                         provlink       9,856 instructions
``cascade-1``                         supervisor     198,738 instructions
``cascade-100``                       provlink       334,072 instructions
``cascade-100``                       supervisor     579,242 instructions
``cascade-large-kill``                provlink       9,856 instructions
``cascade-large-kill``                supervisor     70,971,154 instructions
``cascade-large-exit``                provlink       17,779 instructions
``cascade-large-exit``                supervisor     70,974,207 instructions
``cascade-core``                      provlink       14,419 instructions
``cascade-core``                      dump           25,919,976 instructions
``cascade-core``                      supervisor     34,878,728 instructions
``bystander-fork-exit``               provlink       263,543 instructions
``bystander-fork-exit``               no-module      264,891 instructions
``bystander-exec``                    provlink       769,710 instructions
``bystander-exec``                    no-module      775,280 instructions
``bystander-kill``                    provlink       317,821 instructions
``bystander-kill``                    no-module      319,039 instructions
``bystander-signal``                  provlink       14,709 instructions
``bystander-signal``                  no-module      14,635 instructions
``scale-connect-10000-connections``   provlink       8,298 instructions
``scale-upgrade-10000-connections``   provlink       3,008 instructions
``scale-call-10000-connections``      provlink       10,888 instructions
``scale-publish-10000-connections``   provlink       30,127 instructions
``scale-connect-100000-connections``  provlink       8,298 instructions
``scale-upgrade-100000-connections``  provlink       3,008 instructions
``scale-call-100000-connections``     provlink       10,886 instructions
``scale-publish-100000-connections``  provlink       30,464 instructions
``scale-connect-1000-providers``      provlink       8,316 instructions
``scale-upgrade-1000-providers``      provlink       3,008 instructions
``scale-call-1000-providers``         provlink       10,886 instructions
``scale-publish-1000-providers``      provlink       30,121 instructions
``scale-connect-10000-providers``     provlink       8,743 instructions
``scale-upgrade-10000-providers``     provlink       3,080 instructions
``scale-call-10000-providers``        provlink       10,899 instructions
``scale-publish-10000-providers``     provlink       30,462 instructions
``scan-1000000``                      in-process     1,048,197,819 instructions
``scan-1000000``                      provlink       1,387,196,387 instructions
``launch``                            by-hand        1,368,229 instructions
``launch``                            provlink       2,448,920 instructions
``manifests-0``                       provlink       5,090,118 instructions
``manifests-100``                     provlink       17,992,889 instructions
``manifests-1000``                    provlink       136,482,219 instructions
====================================  =============  ==========================  =========  ========
