import pytest

from tests.ingest.readings import column


def dated(dates):
    return "date;loss_rate\n" + "".join(f"{date};0.0{at}1\n" for at, date in enumerate(dates.split("|")))


@pytest.mark.parametrize(
    ("dates", "options", "first_period"),
    [
        ("2009|2010", {}, "2009-01-01 2009-12-31"),
        ("FY2009", {}, "2009-01-01 2009-12-31"),
        ("2009-12|2010-12", {}, "2009-01-01 2009-12-31"),
        ("2009-06-30|2010-06-30", {}, "2008-07-01 2009-06-30"),
        ("2009-04-01|2010-04-01", {}, "2009-04-01 2010-03-31"),
        ("2009-12-31|2010-12-31|2011-12-30", {}, "2009-01-01 2009-12-31"),
        ("2009-12-31", {"frequency": "quarterly"}, "2009-10-01 2009-12-31"),
        ("2009-06-30|2009-12-31|2010-06-30", {}, "2009-01-01 2009-06-30"),
        ("2009Q4|Q1 2010|2Q10", {}, "2009-10-01 2009-12-31"),
        ("2009-03-01|2009-06-01", {}, "2009-01-01 2009-03-31"),
        ("19840331|19840630", {}, "1984-01-01 1984-03-31"),
        ("39903|39994", {}, "2009-01-01 2009-03-31"),
        ("200912|2010M01|02/2010|Mar-10|avril 2010", {}, "2009-12-01 2009-12-31"),
        ("31 Jan 2009|February 28, 2009|31MAR2009|2009-04-30T00:00:00Z", {}, "2009-01-01 2009-01-31"),
        ("01/11/2011|01/12/2011|01/01/2012", {}, "2011-11-01 2011-11-30"),
        ("7/1/2011|10/1/2011|1/1/2012", {}, "2011-07-01 2011-09-30"),
        ("31.12.09|31.12.10", {}, "2009-01-01 2009-12-31"),
        ("01/07/2011|01/07/2012", {"date_order": "dmy"}, "2011-07-01 2012-06-30"),
    ],
)
def test_dates_become_periods(load, dates, options, first_period):
    first = load("losses", dated(dates), **options).tables["losses"].iloc[0]
    assert f"{first['period_start']:%F} {first['period_end']:%F}" == first_period


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("01/03/2011|01/04/2011", "--date-order dmy or --date-order mdy"),
        ("01/07/2011|01/07/2012", "--date-order dmy or --date-order mdy"),
        ("31/01/2011|28/02/2011|03/31/2011", 'row 4: "03/31/2011" under "date" is not a date with the day first'),
        ("2009-02-30", "is not a date"),
        ("2009-12-31", "--frequency"),
        ("2009-04-30|2009-08-31|2009-12-31", "--frequency"),
        ("2009Q4|2010Q4", "--frequency"),
        ("2009-01-01|2009-01-15|2009-02-01", 'row 3: "2009-01-15" is in the same month as the date in row 2'),
        ("2007-12-31|2008-12-31|2009-12-31|2010-09-30", 'row 5: "2010-09-30" is not a whole number of years'),
        ("2005-12|2006-12|2007-12|2008-12|2009-03|2009-06|2009-09|2009-12", "Load one frequency at a time"),
    ],
)
def test_unclear_or_overlapping_dates_are_refused(refusal, dates, message):
    assert message in refusal("losses", dated(dates))


def test_an_annual_segment_beside_a_quarterly_one_is_refused(refusal):
    content = "date,a,b\n2009-12,2,3\n2010-03,3,\n2010-06,4,\n2010-09,5,\n2010-12,6,4\n"
    assert "row 6" in refusal("losses", content, measure="loss-rate")


def test_periods_that_end_at_odds_with_their_spacing_are_refused(refusal):
    content = "period_start,period_end,n,d\n2009-01-01,2009-09-30,10,1\n2009-04-01,2009-12-31,10,1\n"
    assert "without overlap" in refusal("counts", content)


@pytest.mark.parametrize(
    ("dates", "options", "first_period"),
    [
        ("03:Q1|03:Q2", {}, "2003-01-01 2003-03-31"),
        ("2019-S2|2020-S1", {}, "2019-07-01 2019-12-31"),
        ("1H19|2H19", {}, "2019-01-01 2019-06-30"),
        ("FY19|FY20", {"fiscal_year_end": 9}, "2018-10-01 2019-09-30"),
        ("2011/12|2012/13", {"fiscal_year_end": 3}, "2011-04-01 2012-03-31"),
        ("2011-12|2012-13", {}, "2012-01-01 2012-12-31"),
        ("2019년 3월|2019년 4월", {}, "2019-03-01 2019-03-31"),
        ("2019年第四季度|2020年第一季度", {}, "2019-10-01 2019-12-31"),
        ("令和元年度|令和2年度", {"fiscal_year_end": 3}, "2019-04-01 2020-03-31"),
        ("9861|10226", {"date_origin": "1970-01-01"}, "1996-01-01 1996-12-31"),
        ("1577750400|1609372800", {"date_origin": "1970-01-01"}, "2019-01-01 2019-12-31"),
        ("2019|2020", {"date_origin": "1960-01-01"}, "2019-01-01 2019-12-31"),
    ],
)
def test_other_calendars_and_origins(load, dates, options, first_period):
    test_dates_become_periods(load, dates, options, first_period)


def test_actions_of_one_day_follow_their_times(load):
    content = "firm,date,rating\na,2019-03-20 4:30 PM,CCC\na,2019-03-20 09:15,BB\na,2020-01-02 10:00,B\n"
    assert column(load("ratings", content), "rating") == ["BB", "CCC", "B"]


def test_a_maturity_takes_its_century_and_order_from_the_row(load):
    content = "firm,date,portfolio,ead,maturity\na,12/31/2023,p,5,01/02/61\nb,12/31/2023,p,5,\n"
    assert column(load("exposures", content), "maturity_date")[0] == "2061-01-02"
