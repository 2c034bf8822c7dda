/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Acquire, ref and release against death, early notice and retire, for one provider.
 *
 * Each inline is the driver's function of that name, with one statement for each access to
 * shared state. Spin tries every interleaving; it does not reorder memory. Defining one of the
 * WITHOUT_ names takes a safeguard out, and an assertion must then fail.
 */
#define CLIENTS		2
#define REQUESTS	3	/* of the first client; the other makes one */

mtype = { PUBLISHED, DRAINING, RETIRED, DEAD, REFUSED };

/* The driver's state */
bool topology, handle_lock[CLIENTS];
mtype state = PUBLISHED;
bool marked;		/* marks != marks_settled */
bool queued;		/* on the list of marked processes */
bool host_is_dead;	/* else the mark is for an exec */
bool connected[CLIENTS];
byte stable[CLIENTS], nr_holders;

/* What the processes know. The driver never reads these. */
bool host_ended;
bool signalled[CLIENTS];
bool promised[CLIENTS];	/* it was told that its stable reference is to a live provider */
bool asking[CLIENTS];	/* for a stable reference */

#define serves(s)	((s) == PUBLISHED || (s) == DRAINING)

inline take(lock)
{
	atomic { !lock -> lock = true }
}

inline lock_handle(c)
{
#ifndef WITHOUT_HANDLE_LOCK
	take(handle_lock[c])
#else
	skip
#endif
}

inline connection_is_stable(c)
{
	lock_handle(c);
	is_stable = stable[c] > 0;
	handle_lock[c] = false
}

inline handle_end()
{
	if
	:: serves(state) ->
		state = DEAD;
		for (i : 0 .. CLIENTS - 1) {
			connection_is_stable(i);
			if
			:: atomic {
				is_stable ->
				/* No wrong kill. */
				assert(host_ended && (promised[i] || asking[i]));
				signalled[i] = true;
				is_stable = false
			}
			:: else
			fi
		}
		i = 0
	:: else
	fi
}

inline settle()
{
	if
	:: atomic { queued -> queued = false };
		handle_end();
		marked = host_is_dead
	:: else
	fi
}

inline provlink_lock()
{
#ifndef WITHOUT_TOPOLOGY_LOCK
	take(topology);
#else
	skip;
#endif
#ifndef WITHOUT_SETTLING_FIRST
	settle()
#endif
}

inline provlink_unlock()
{
	settle();
	topology = false
}

/* Under the topology lock. */
inline change(c, delta)
{
	lock_handle(c);
	result = state;
	if
	:: result == DRAINING && delta > 0 -> result = REFUSED
	:: else -> stable[c] = stable[c] + delta
	fi;
	handle_lock[c] = false;
	if
	:: result == DRAINING && delta < 0 ->
		nr_holders--;
		if
		:: !nr_holders -> state = RETIRED
		:: else
		fi
	:: else
	fi
}

inline ref_quickly(c, delta)
{
	lock_handle(c);
	if
	:: state == PUBLISHED ->
		if
#ifndef WITHOUT_LOOKING_FOR_A_MARK
		:: marked
#endif
		:: else ->
			if
			:: state == PUBLISHED ->
				stable[c] = stable[c] + delta;
				result = PUBLISHED
			:: else
			fi
		fi
	:: else
	fi;
	handle_lock[c] = false
}

/* Each client has one stable reference at most, and keeps an unstable one once connected. */
active [CLIENTS] proctype client()
{
	byte i, left = (_pid == 0 -> REQUESTS : 1);
	bool is_stable, too_late;
	short delta;
	mtype result;

	do
	:: atomic {
		left && !signalled[_pid] ->
		left--;
		too_late = host_ended && (marked || !serves(state));
		delta = (stable[_pid] -> -1 : 1);
		asking[_pid] = delta > 0
	   };
		if
		:: connected[_pid] -> ref_quickly(_pid, delta)
		:: skip		/* an acquire or a release */
		fi;
		if
		:: !result ->
			provlink_lock();
			if
			:: connected[_pid] || serves(state) ->
				connected[_pid] = true;
				change(_pid, delta)
			:: else -> result = REFUSED
			fi;
			provlink_unlock()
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
	:: else -> break
	od
}

inline mark_dead()
{
	atomic {
		if
		:: !host_is_dead -> host_is_dead = true; marked = true; queued = true
		:: else
		fi
	}
}

active proctype host()
{
	bool is_stable;
	byte i;

	if
	:: skip		/* It lives on. */
	:: host_ended = true;
		if
		:: mark_dead();		/* a signal hook, or the mmu notifier */
			mark_dead()	/* and later the exit tracepoint */
		:: atomic { marked = true; queued = true };	/* exec */
			if
			:: mark_dead()
			:: skip
			fi
		:: provlink_lock();	/* close */
			handle_end();
			provlink_unlock()
		fi
	fi
}

active proctype reaper()
{
	bool is_stable;
	byte i;

end:	do
	:: queued ->
		provlink_lock();
		provlink_unlock()
	od
}

/* retire_gently(), to retire now, to drain, or to call a drain off. */
active proctype retirer()
{
	bool is_stable;
	byte i, left = 2;
	mtype before;

	do
	:: left ->
		left--;
		provlink_lock();
		if
		:: serves(state) ->
			before = state;
#ifndef WITHOUT_DRAINING_TO_COUNT
			state = DRAINING;
#endif
			nr_holders = 0;
			for (i : 0 .. CLIENTS - 1) {
				connection_is_stable(i);
				nr_holders = nr_holders + is_stable
			}
			if
			:: !nr_holders -> state = RETIRED
			:: nr_holders -> state = before
			:: nr_holders -> state = DRAINING
			:: state = PUBLISHED
			fi;
			atomic { i = 0; is_stable = false; before = 0 }
		:: else
		fi;
		provlink_unlock()
	:: break
	od
}

/* Once nothing else can move. */
active proctype judge()
{
	byte i;

	timeout;
	atomic {
		assert(!(host_ended && serves(state)));
		assert(state != DRAINING || nr_holders);
		for (i : 0 .. CLIENTS - 1) {
			/* No missed kill, and no retiring under a stable reference. */
			assert(!promised[i] || serves(state) || signalled[i])
		}
	}
}
