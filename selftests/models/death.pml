/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Acquire, ref, release and close against death and retire, for one provider.
 *
 * Each inline is the driver's function of that name, with one statement for each access to
 * shared state. The cascade takes one step in each hold of the topology lock, and any task may
 * take the next. Spin tries every interleaving; it does not reorder memory. Defining one of the
 * WITHOUT_ names takes a safeguard out, and an assertion must then fail.
 */
#define CLIENTS		2
#define REQUESTS	3	/* of the first client; the other makes one */

mtype = { PUBLISHED, DRAINING, RETIRED, DEAD, REFUSED };

/* The driver's state */
bool topology, handle_lock[CLIENTS];
mtype state = PUBLISHED;
bool host_ended;		/* provlink_handle_has_ended(), which one store makes true */
bool new_mark, pass_begun;
byte next_holder;
bool connected[CLIENTS], is_holder[CLIENTS];
bool closed_first[CLIENTS];	/* closed_at is before the host's end */
byte stable[CLIENTS], nr_stable;
bool frozen;			/* the top bit of nr_stable */

/* What the processes know. The driver never reads these. */
bool signalled[CLIENTS];
bool promised[CLIENTS];	/* it was told that its stable reference is to a live provider */
bool asking[CLIENTS];	/* for a stable reference */

#define serves(s)	((s) == PUBLISHED || (s) == DRAINING)
#define is_dying	(serves(state) && host_ended)

inline take(lock)
{
	atomic { !lock -> lock = true }
}

inline provlink_lock()
{
#ifndef WITHOUT_TOPOLOGY_LOCK
	take(topology)
#else
	skip
#endif
}

inline provlink_relock()
{
	topology = false;
	provlink_lock()
}

inline lock_handle(c)
{
#ifndef WITHOUT_HANDLE_LOCK
	take(handle_lock[c])
#else
	skip
#endif
}

inline kill_if_stable(c)
{
	lock_handle(c);
	is_stable = stable[c] > 0;
	handle_lock[c] = false;
	atomic {
		if
#ifndef WITHOUT_THE_INSTANT_OF_A_CLOSE
		:: is_stable && !closed_first[c] ->
#else
		:: is_stable ->
#endif
			/* No wrong kill. */
			assert(host_ended && (promised[c] || asking[c]));
			signalled[c] = true
		:: else
		fi;
		is_stable = false
	}
}

/* It sets "more" to what the driver's function returns. */
inline provlink_cascade_step()
{
	if
	:: atomic { !pass_begun -> more = new_mark; pass_begun = new_mark; new_mark = false }
	:: atomic { pass_begun && serves(state) && next_holder < CLIENTS ->
		holder = next_holder; next_holder++; more = true };
		if
		:: is_holder[holder] -> kill_if_stable(holder)
		:: else
		fi;
		holder = 0
	:: else -> more = false
	fi
}

inline provlink_settle()
{
	do
	:: is_dying ->
#ifndef WITHOUT_KILLING_BEFORE_TELLING
		provlink_cascade_step();
#endif
		if
		:: more -> more = false
		:: else -> state = DEAD
		fi;
		provlink_relock()
	:: else -> break
	od
}

inline lock_and_settle()
{
	provlink_lock();
#ifndef WITHOUT_SETTLING_FIRST
	provlink_settle()
#endif
}

/* Under the topology lock. */
inline provlink_references_change(c, delta)
{
	lock_handle(c);
	result = state;
	if
	:: result == DRAINING && delta > 0 -> result = REFUSED
	:: else ->
		atomic { nr_stable = nr_stable + delta; is_holder[c] = true };
		stable[c] = stable[c] + delta
	fi;
	handle_lock[c] = false;
	if
	:: result == DRAINING && delta < 0 && !nr_stable -> state = RETIRED
	:: else
	fi
}

inline ref_without_topology_lock(c, delta)
{
	lock_handle(c);
	if
	:: state == PUBLISHED ->
		if
#ifndef WITHOUT_LOOKING_AT_THE_HOST
		:: host_ended
#endif
		:: else ->
			if
			:: atomic { !frozen && is_holder[c] -> nr_stable = nr_stable + delta };
				stable[c] = stable[c] + delta;
				result = PUBLISHED
			:: else
			fi
		fi
	:: else
	fi;
	handle_lock[c] = false
}

/* The handle ends in one hold, and its teardown drops the reference in a later one. */
inline provlink_handle_close(c)
{
	provlink_lock();
	atomic {
		closed_first[c] = !host_ended;
		promised[c] = promised[c] && host_ended
	};
	topology = false;
	lock_and_settle();
	provlink_references_change(c, -1);
	topology = false;
	/* A close after the death saves nobody. */
	atomic { assert(!promised[c] || signalled[c]); result = 0 }
}

/* Each client has one stable reference at most, and keeps an unstable one once connected. */
active [CLIENTS] proctype client()
{
	byte holder, left = (_pid == 0 -> REQUESTS : 1);
	bool is_stable, more, too_late;
	short delta;
	mtype result;

	do
	:: atomic {
		left && !signalled[_pid] ->
		left--;
		too_late = host_ended;
		delta = (stable[_pid] -> -1 : 1);
		asking[_pid] = delta > 0
	   };
		if
		:: connected[_pid] -> ref_without_topology_lock(_pid, delta)
		:: skip		/* an acquire or a release */
		fi;
		if
		:: !result ->
			lock_and_settle();
			if
			:: connected[_pid] || serves(state) ->
				connected[_pid] = true;
				provlink_references_change(_pid, delta)
			:: else -> result = REFUSED
			fi;
			topology = false
		:: else
		fi;

		/* A process that has been signalled never sees the result. */
		atomic {
			if
			:: !signalled[_pid] ->
				/* No gap: a release after the death saves nobody, */
				assert(!(too_late && promised[_pid]));
				/* nobody is told that a dead provider lives, */
				assert(!(too_late && serves(result)));
				/* and the doomed are signalled before they can hear of it. */
				assert(!(promised[_pid] && result == DEAD));
				promised[_pid] = delta > 0 && serves(result)
			:: else
			fi;
			asking[_pid] = false;
			too_late = false;
			delta = 0;
			result = 0
		}
	:: left && stable[_pid] ->
		provlink_handle_close(_pid);
		break
	:: !left || signalled[_pid] -> break
	od
}

/* A death, an exec and a close all end the handle with one store, and queue the process. */
active proctype host()
{
	if
	:: skip		/* It lives on. */
	:: atomic { host_ended = true; new_mark = true }
	fi
}

/* The reaper kills, and may leave its pass to the teardown job at any step. */
active proctype reaper_and_worker()
{
	bool is_stable, more;
	byte holder;

end:	host_ended;
	provlink_lock();
	do
	:: provlink_cascade_step();
		if
		:: more -> more = false; provlink_relock()
		:: else -> break
		fi
	:: break
	od;
	provlink_relock();
	provlink_settle();
	topology = false
}

/* This is provlink_retire(), to retire now, to drain, or to cancel a drain. */
active proctype retirer()
{
	bool is_stable, more, in_use;
	byte holder, left = 2;

	do
	:: left ->
		left--;
		lock_and_settle();
		if
		:: serves(state) ->
			atomic {
#ifndef WITHOUT_FREEZING_THE_COUNT
				frozen = true;
#endif
				in_use = nr_stable > 0
			};
			if
			:: !in_use -> state = RETIRED
			:: in_use -> frozen = state != PUBLISHED && frozen
			:: in_use -> state = DRAINING
			:: state = PUBLISHED; frozen = false
			fi;
			in_use = false
		:: else
		fi;
		topology = false
	:: break
	od
}

/* It runs once nothing else can move. */
active proctype check_the_outcome()
{
	byte i;

	timeout;
	atomic {
		assert(!is_dying);
		assert(state != DRAINING || nr_stable);
		for (i : 0 .. CLIENTS - 1) {
			/* No missed kill, and no retiring under a stable reference. */
			assert(!promised[i] || serves(state) || signalled[i])
		}
	}
}
