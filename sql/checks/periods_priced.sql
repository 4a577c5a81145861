-- Every period has a USEP, a price for each product, and a counterfactual exactly where a load is curtailed.
with priced as (
    select
        period,
        count(price) as products
    from class_prices
    group by period
)

select
    periods.period,
    usep.usep,
    priced.products,
    lcp.curtailed_mw,
    cusep.cusep
from periods
left join usep on periods.period = usep.period
left join priced on periods.period = priced.period
left join lcp on periods.period = lcp.period
left join cusep on periods.period = cusep.period
where
    usep.usep is null
    or priced.products is distinct from (select count(*) + 1 from reserve_classes)
    or (lcp.curtailed_mw > 0) is distinct from (cusep.cusep is not null)
