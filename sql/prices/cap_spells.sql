-- D.24.5A. One row for each spell of the temporary cap. MAP above the threshold turns it on from the next period. After
-- at least 48 capped periods, MAP at or below the threshold turns it off from the next. `last_slot` is null while it
-- is on. The recursion takes a step for each spell, not for each period.
with recursive highs as (
    select slot
    from moving_average
    where may_trigger and map > threshold
),

-- A spell can begin only at the first of a run of highs. One that began earlier stands in as a trigger too.
triggers as (
    select slot
    from highs
    qualify lag(slot) over (order by slot) is distinct from slot - 1
    union
    select on_since - 1 as slot
    from cap_start
    where on_since is not null
),

lows as (
    select slot
    from moving_average
    where map <= threshold
),

earliest_ends as (
    select
        triggers.slot,
        triggers.slot + rules.cap_minimum_periods as end_slot
    from triggers
    cross join rules
),

candidates as (
    select
        earliest_ends.slot,
        lows.slot as last_slot,
        later.slot as next_trigger
    from earliest_ends
    asof left join lows on earliest_ends.end_slot <= lows.slot
    asof left join triggers as later on lows.slot < later.slot
),

spells as (
    select candidates.*
    from candidates
    where candidates.slot = (select min(triggers.slot) from triggers)
    union all
    select candidates.*
    from spells
    inner join candidates on spells.next_trigger = candidates.slot
)

select
    slot + 1 as first_slot,
    last_slot
from spells
