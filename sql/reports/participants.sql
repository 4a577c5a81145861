-- One row for each participant that these days name, or that their previous revisions paid or charged.
select participant from postings
union
select participant from previous_postings
union
select participant from input_facilities
union
select participant from input_withdrawals
order by participant
