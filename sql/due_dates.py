"""Singapore's business days: Monday to Friday, but for public holidays."""

import datetime as dt

import holidays


def business_days_after(date: dt.date, count: int) -> dt.date:
    """The `count`th business day after `date` (C Appendix 2)."""
    public = holidays.country_holidays("SG")
    while count > 0:
        date += dt.timedelta(days=1)
        count -= date.weekday() < 5 and date not in public
    return date
