// SPDX-License-Identifier: GPL-2.0-only
/* A racer as a client: its references, and what they entitle it to. */
#include "race.h"

struct hold *some_hold(void)
{
	unsigned int first = random_below(HOLDS);

	for (unsigned int i = 0; i < HOLDS; i++)
		if (me->holds[(first + i) % HOLDS].connection)
			return &me->holds[(first + i) % HOLDS];
	return NULL;
}

static struct hold *hold_of(__u64 connection)
{
	for (struct hold *hold = me->holds; hold < me->holds + HOLDS; hold++)
		if (hold->connection == connection)
			return hold;
	return NULL;
}

static void forget(struct hold *hold)
{
	*hold = (struct hold){};
}

static bool is_live(enum provlink_state state)
{
	return state == PROVLINK_STATE_PUBLISHED || state == PROVLINK_STATE_DRAINING;
}

/* An ioctl on the connection has returned. Had the provider ended before, it should not have. */
static void check_survival(const struct hold *hold, uint64_t asked)
{
	if (hold->doomed && !me->persistent && had_ended(hold->provider, asked) && !me->closing)
		fault("missed kill: %d outlived provider %llu", me->pid, hold->provider);
}

void check_state(struct hold *hold, enum provlink_state state, uint64_t asked)
{
	if (me->closing)
		return;
	if (is_live(state) && (hold->seen_dead || had_ended(hold->provider, asked)))
		fault("provider %llu has ended, and is said to be live", hold->provider);
	if (state == PROVLINK_STATE_DEAD && hold->doomed && !me->persistent)
		fault("missed kill: %d was told that provider %llu died", me->pid, hold->provider);
	if (state == PROVLINK_STATE_RETIRED && hold->doomed)
		fault("provider %llu retired under a stable reference", hold->provider);
	hold->seen_dead |= state == PROVLINK_STATE_DEAD;
}

static void check_counts(const struct hold *hold, const struct provlink_link_state *link)
{
	if (memcmp(hold->count, link->count, sizeof(hold->count)) && !me->closing)
		fault("%u unstable and %u stable references are counted as %u and %u",
		      hold->count[0], hold->count[1], link->count[0], link->count[1]);
}

static void update_stability(struct hold *hold)
{
	hold->doomed &= hold->count[PROVLINK_STABLE] > 0;
	if (!me->closing)
		hold->maybe_stable = hold->doomed;
}

static void adopt(struct hold *fresh, const struct provlink_ioc_acquire *args, uint64_t asked)
{
	const struct provlink_link_state *link = &args->link;
	struct hold *hold = hold_of(link->connection) ?: fresh;

	hold->provider = link->provider;
	hold->connection = link->connection;
	hold->host = link->pid;
	hold->count[args->kind]++;
	/* A reference that was left to linger comes back with the connection. */
	if (hold == fresh && link->count[PROVLINK_UNSTABLE] > hold->count[PROVLINK_UNSTABLE])
		hold->count[PROVLINK_UNSTABLE]++;
	hold->doomed |= args->kind == PROVLINK_STABLE && is_live(link->state);
	update_stability(hold);
	check_counts(hold, link);
	check_state(hold, link->state, asked);
	if (hold != fresh && !me->closing)
		forget(fresh);
}

void race_acquire(void)
{
	struct provlink_ioc_acquire args = RAW(acquire, .timeout_ns = 1 + random_below(MILLISECOND),
					       .kind = one_in(4));
	struct hold *fresh = hold_of(0);
	uint64_t asked = tick();

	if (!fresh)
		return race_release();
	fresh->name = random_below(NAMES);
	fresh->maybe_stable = args.kind == PROVLINK_STABLE;
	args.name = raw_name(race_names[fresh->name]);
	if (!RACE(ACQUIRE, &args, ENOENT, ESHUTDOWN, ETIMEDOUT, EHOSTDOWN, EDEADLK) &&
	    args.link.locality == PROVLINK_REMOTE)
		adopt(fresh, &args, asked);
	else if (!me->closing)
		forget(fresh);
}

/* Turns a reference of one kind into one of the other, as the library's cache does. */
void race_ref(void)
{
	struct hold *hold = some_hold();
	uint64_t asked = tick();
	struct provlink_ioc_ref args = RAW(ref);
	int stable;
	long state;

	if (!hold)
		return race_acquire();
	stable = hold->count[PROVLINK_STABLE] ? -1 : 1;
	args.connection = hold->connection;
	args.delta[PROVLINK_STABLE] = stable;
	args.delta[PROVLINK_UNSTABLE] = -stable;
	hold->maybe_stable = true;
	state = RACE(REF, &args, ESHUTDOWN);
	check_survival(hold, asked);
	if (state >= 0) {
		hold->count[PROVLINK_STABLE] += stable;
		hold->count[PROVLINK_UNSTABLE] -= stable;
		/* Giving up the last stable reference may complete a drain. */
		hold->doomed &= stable > 0 || state != PROVLINK_STATE_RETIRED;
		check_state(hold, state, asked);
		hold->doomed |= stable > 0 && is_live(state);
	}
	update_stability(hold);
}

void race_release(void)
{
	struct hold *hold = some_hold();
	uint64_t asked = tick();
	enum provlink_ref kind;

	if (!hold)
		return;
	kind = hold->count[PROVLINK_STABLE] ? PROVLINK_STABLE : PROVLINK_UNSTABLE;
	if (RACE(RELEASE, &RAW(release, kind, hold->connection)))
		return;
	check_survival(hold, asked);
	hold->count[kind]--;
	update_stability(hold);
	if (!hold->count[PROVLINK_STABLE] && !hold->count[PROVLINK_UNSTABLE] && !me->closing)
		forget(hold);
}

/* Leaves the last reference to the driver's timer, for the next acquire to race with. */
void race_linger(void)
{
	struct hold *hold = some_hold();

	if (!hold || hold->count[PROVLINK_STABLE] || hold->count[PROVLINK_UNSTABLE] != 1)
		return;
	if (RACE(REF, &RAW(ref, PROVLINK_REF_LINGER, hold->connection)) >= 0)
		forget(hold);
}

void race_ping(void)
{
	struct provlink_ioc_ping args = RAW(ping);
	struct hold *hold = some_hold();
	uint64_t asked = tick();

	if (!hold)
		return race_acquire();
	args.connection = hold->connection;
	if (RACE(PING, &args))
		return;
	check_counts(hold, &args.link);
	check_state(hold, args.link.state, asked);
}

static void check_event(const struct provlink_event_entry *event, uint64_t asked)
{
	struct hold *hold = hold_of(event->id);

	if (!hold || (event->type != PROVLINK_EVENT_DIED && event->type != PROVLINK_EVENT_RETIRED))
		return;
	if (hold->told)
		fault("a second event tells of the end of provider %llu", hold->provider);
	hold->told = true;
	check_state(hold, event->type == PROVLINK_EVENT_DIED ? PROVLINK_STATE_DEAD :
		    PROVLINK_STATE_RETIRED, asked);
}

void race_events(void)
{
	static __u64 room[PROVLINK_ENTRY_MAX / sizeof(__u64)];
	struct provlink_ioc_event args = RAW(event, .to = raw_bytes(room, sizeof(room)));
	uint64_t asked = tick();

	while (RACE(EVENT, &args, EAGAIN) > 0)
		check_event((void *)room, asked);
	for (const struct hold *hold = me->holds; hold < me->holds + HOLDS; hold++)
		if (hold->seen_dead && !hold->told && !me->closing)
			fault("no event tells of the death of provider %llu", hold->provider);

	args.queue = PROVLINK_QUEUE_HOST;
	while (RACE(EVENT, &args, EAGAIN) > 0)
		;
}

/* The second thread's references are external, so that the first can keep exact counts. */
void race_borrow(void)
{
	const struct hold *hold = some_hold();
	struct provlink_ioc_ref args = RAW(ref, .connection = hold ? hold->connection : 0,
					   .delta[PROVLINK_EXTERNAL] = 1);

	if (args.connection && RACE(REF, &args, ESTALE) >= 0)
		RACE(RELEASE, &RAW(release, PROVLINK_EXTERNAL, args.connection));
}
