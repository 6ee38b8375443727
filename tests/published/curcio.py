"""Curcio, Gianfrancesco and Malinconico (2011), Tables 1 to 3.

"Investigating implied asset correlation and capital requirements: empirical evidence from the Italian banking
system", Banks and Bank Systems. A row has a segment's mean default rate and its standard deviation, Basel's
correlation, and the implied correlations at maturities of 5, 2.5 and 1 years, all in percent.
"""

import pandas as pd

_TABLE_1 = [
    ("Italy: Less than €125,000", 1.83, 0.52, 16.8, 0.52, 0.79, 1.06),
    ("Italy: From €125,000 to €500,000", 2.46, 0.71, 15.5, 0.64, 0.94, 1.22),
    ("Italy: €500,000 and more", 2.62, 0.99, 15.24, 1.12, 1.58, 2.03),
    ("North West regions: Less than €125,000", 1.57, 0.4, 17.48, 0.38, 0.59, 0.82),
    ("North West regions: From €125,000 to €500,000", 2.02, 0.51, 16.36, 0.44, 0.66, 0.89),
    ("North West regions: €500,000 and more", 2.0, 0.63, 16.41, 0.68, 1.01, 1.34),
    ("North East regions: Less than €125,000", 1.29, 0.37, 18.31, 0.46, 0.72, 1.0),
    ("North East regions: From €125,000 to €500,000", 1.7, 0.5, 17.12, 0.53, 0.8, 1.09),
    ("North East regions: €500,000 and more", 1.89, 0.78, 16.67, 1.13, 1.65, 2.16),
    ("Central regions: Less than €125,000", 2.15, 0.62, 16.09, 0.59, 0.87, 1.15),
    ("Central regions: From €125,000 to €500,000", 2.93, 0.95, 14.77, 0.89, 1.26, 1.6),
    ("Central regions: €500,000 and more", 3.33, 1.33, 14.27, 1.44, 1.99, 2.48),
    ("Southern regions: Less than €125,000", 2.74, 0.87, 15.05, 0.81, 1.16, 1.49),
    ("Southern regions: From €125,000 to €500,000", 3.92, 1.29, 13.69, 1.08, 1.48, 1.84),
    ("Southern regions: €500,000 and more", 4.51, 2.11, 13.26, 2.34, 3.1, 3.76),
    ("Islands: Less than €125,000", 2.84, 1.14, 14.91, 1.32, 1.85, 2.34),
    ("Islands: From €125,000 to €500,000", 4.26, 1.65, 13.49, 1.56, 2.1, 2.58),
    ("Islands: €500,000 and more", 4.56, 2.36, 13.23, 2.88, 3.79, 4.57),
]
_TABLE_2 = [
    ("Italy: March 90-March 00", 3.31, 0.85, 14.29, 0.6, 0.85, 1.08),
    ("Italy: March 95-March 05", 2.49, 0.79, 15.45, 0.78, 1.12, 1.45),
    ("Italy: March 00-March 10", 1.91, 0.46, 16.61, 0.39, 0.59, 0.79),
    ("North West regions: March 90-March 00", 2.33, 0.58, 15.74, 0.46, 0.68, 0.91),
    ("North West regions: March 95-March 05", 1.85, 0.37, 16.76, 0.27, 0.41, 0.56),
    ("North West regions: March 00-March 10", 1.67, 0.48, 17.22, 0.52, 0.79, 1.07),
    ("North East regions: March 90-March 00", 2.3, 0.79, 15.8, 0.88, 1.27, 1.65),
    ("North East regions: March 95-March 05", 1.55, 0.49, 17.52, 0.6, 0.92, 1.25),
    ("North East regions: March 00-March 10", 1.46, 0.48, 17.78, 0.61, 0.94, 1.28),
    ("Central regions: March 90-March 00", 4.31, 1.13, 13.39, 0.73, 1.0, 1.25),
    ("Central regions: March 95-March 05", 3.3, 1.0, 14.3, 0.82, 1.15, 1.46),
    ("Central regions: March 00-March 10", 2.34, 0.55, 15.72, 0.4, 0.6, 0.79),
    ("Southern regions: March 90-March 00", 5.98, 1.95, 12.6, 1.38, 1.82, 2.19),
    ("Southern regions: March 95-March 05", 4.97, 2.11, 13.0, 2.06, 2.72, 3.29),
    ("Southern regions: March 00-March 10", 3.04, 0.81, 14.63, 0.61, 0.87, 1.11),
    ("Islands: March 90-March 00", 6.2, 2.25, 12.54, 1.76, 2.29, 2.74),
    ("Islands: March 95-March 05", 4.91, 2.68, 13.03, 3.33, 4.34, 5.2),
    ("Islands: March 00-March 10", 2.93, 0.77, 14.77, 0.58, 0.83, 1.07),
]
_TABLE_3 = [
    ("Agricultural, forestry and fishery products", 2.48, 1.0, 15.47, 1.24, 1.76, 2.26),
    ("Metal products, expect transport equipment", 1.8, 0.65, 16.87, 0.85, 1.25, 1.67),
    ("Food and tobacco products", 2.54, 0.62, 15.38, 0.46, 0.67, 0.88),
    ("Textiles, clothing and foot wear", 3.01, 0.74, 14.66, 0.51, 0.74, 0.95),
    ("Paper and paper products", 2.32, 0.79, 15.76, 0.85, 1.23, 1.61),
    ("Building and construction", 2.67, 1.02, 15.16, 1.17, 1.65, 2.11),
    ("Wholesale and retail trade services, recovery and repair service", 2.36, 0.71, 15.68, 0.67, 0.97, 1.27),
    ("Lodging and catering services", 2.31, 0.85, 15.78, 1.01, 1.45, 1.88),
    ("Other market services", 1.86, 0.72, 16.73, 0.97, 1.42, 1.88),
    ("Fuel, power products and chemical products", 1.54, 0.53, 17.57, 0.72, 1.08, 1.46),
    ("Ores and metals and non-metallic minerals and products", 2.08, 0.67, 16.25, 0.73, 1.07, 1.42),
    ("Agricultural and industrial non-metallic minerals and products", 2.06, 0.74, 16.29, 0.89, 1.29, 1.7),
    ("Electrical goods, office and data processing machine, etc", 2.26, 0.68, 15.88, 0.67, 0.97, 1.28),
    ("Other manufactured products (including rubber and plastic products)", 2.23, 0.7, 15.94, 0.71, 1.04, 1.37),
    ("Transport and communication services", 2.53, 0.75, 15.39, 0.52, 0.76, 0.99),
]

# These are not the paper's: they mark the rows that disagree with their own inputs.
_NOTES = {
    "Islands: From €125,000 to €500,000": "Basel value misprinted",
    "Transport and communication services": "implied values do not follow from the printed sigma",
}

TABLES = pd.DataFrame(
    _TABLE_1 + _TABLE_2 + _TABLE_3,
    columns=["segment", "pd_pct", "sigma_pct", "basel_pct", "m5_pct", "m2_5_pct", "m1_pct"],
).assign(note=lambda table: table["segment"].map(_NOTES))
