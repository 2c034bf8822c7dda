.. SPDX-License-Identifier: GPL-2.0-only
.. Written by 'make bench-record'.

===========================================================  ============
Work                                                         In wall time
===========================================================  ============
cascade to 1 dependant: times sooner than the supervisor     5.016
cascade to 100 dependants: times sooner than the supervisor  1.514
host of 256 MiB is killed: times sooner than the supervisor  352
host of 256 MiB exits: times sooner than the supervisor      288
acquire that launches, against a start by hand               1.321
===========================================================  ============
