"""Merton's model, as two other programs solve it."""

# MathWorks' help for `mertonmodel`, at one year and a rate of 5%.
# Equity, its volatility, the liability and the drift; then the PD, the distance to default and the assets, as printed.
MATLAB = [
    (2.6406e7, 0.7103, 4e7, 0.0306, 0.0638, 1.5237, 6.4210e7),
    (2.6817e7, 0.3929, 3.5e7, 0.03, 0.0008, 3.1679, 6.0109e7),
    (3.977e7, 0.3121, 3.5e7, 0.031, 0.0, 4.4298, 7.3063e7),
    (2.947e7, 0.4595, 3.2e7, 0.0302, 0.0026, 2.7916, 5.9906e7),
    (2.528e7, 0.6181, 4e7, 0.0305, 0.0344, 1.8196, 6.3231e7),
]

# R's DtD 0.2.2, iterative method, on ../shared/data/equity/merton_equity_debt.csv, at one year of 250 days.
# The drift, the asset volatility, the last asset value, and the last distance to default at that drift.
DTD = {
    "RadioShack": (-0.2098396, 0.2611593, 1612.3099, 0.73742),
    "Reliance": (-0.112867, 0.2570132, 2937882.3, 8.09015),
}
