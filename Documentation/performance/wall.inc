.. SPDX-License-Identifier: GPL-2.0-only
.. Written by 'make bench-record'.

===========================================================  ============
Work                                                         In wall time
===========================================================  ============
cascade to 1 dependant: times sooner than the supervisor     2.966
cascade to 100 dependants: times sooner than the supervisor  1.666
host of 256 MiB is killed: times sooner than the supervisor  90.29
host of 256 MiB exits: times sooner than the supervisor      86.99
acquire that launches, against a start by hand               1.746
===========================================================  ============
