.. SPDX-License-Identifier: GPL-2.0-only
.. Written by 'make bench-record'.

Measured on Linux 6.12.122+deb12-amd64, in QEMU 7.2.22 without KVM, on 2 CPUs (AMD EPYC).

===========================================================  =======  ==============  ======
Work                                                         Reached  Target          Result
===========================================================  =======  ==============  ======
round trip of 64 B, against binder                           0.484    at most 0.55    met
round trip of 4 KiB, against binder                          0.507    at most 0.65    met
round trip of 256 KiB, against binder                        0.514    at most 0.65    met
round trip of 64 B in wall time, against binder              0.124    at most 0.5     met
throughput of two pairs, against one                         1.957    at least 1.7    met
nested acquire and release: instructions                     222      at most 400     met
nested acquire and release: system calls                     0        at most 0       met
stable count 0 to 1 and back, nothing held: instructions     2,136    at most 2,400   met
stable count 0 to 1 and back, held unstably: instructions    2,216    at most 2,400   met
cascade to 1 dependant: times sooner than the supervisor     21.29    at least 20     met
cascade to 100 dependants: times sooner than the supervisor  1.755    at least 1.5    met
host of 256 MiB is killed: times sooner than the supervisor  7,431    at least 1,000  met
host of 256 MiB exits: times sooner than the supervisor      6,375    at least 1,000  met
host dumps core: times sooner than the dump's end            1,825    above 1         met
unrelated fork and exit, against no module                   1.001    at most 1.01    met
unrelated fork, exec and exit, against no module             1.002    at most 1.01    met
unrelated fork and SIGKILL, against no module                0.995    at most 1.01    met
unrelated handled signals, against no module                 1.005    at most 1.01    met
connect: 100,000 against 10,000 connections                  1.018    at most 1.2     met
upgrade: 100,000 against 10,000 connections                  1        at most 1.2     met
call: 100,000 against 10,000 connections                     1        at most 1.2     met
publish: 100,000 against 10,000 connections                  1.022    at most 1.2     met
connect: 10,000 against 1,000 providers                      1.054    at most 1.2     met
upgrade: 10,000 against 1,000 providers                      1.026    at most 1.2     met
call: 10,000 against 1,000 providers                         1.001    at most 1.2     met
publish: 10,000 against 1,000 providers                      1.009    at most 1.2     met
kernel memory for a connection: bytes                        232      at most 256     met
scan of a million rows, against one process                  1.313    at most 1.5     met
acquire that launches, against a start by hand               1.494    at most 1.5     met
load of one manifest: among 1,000 against 100                1.035    at most 1.2     met
call to a provider with 16,000 grants, against one           1.034    at most 1.3     met
cascade, median, beside ``dependants``, against quiet        180      at most 3       missed
cascade, worst, beside ``dependants``, against quiet         168      at most 3       missed
acquire, median, beside ``revokes``, against quiet           4.539    at most 3       missed
acquire, worst, beside ``dependants``, against quiet         7.119    at most 3       missed
call, median, beside ``revokes``, against quiet              3.07     at most 3       missed
call, worst, beside ``dependants``, against quiet            9.496    at most 3       missed
wait, worst, beside ``client-exit``, in timer ticks          1.743    at most 3       met
===========================================================  =======  ==============  ======
