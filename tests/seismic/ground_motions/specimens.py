"""Small files in each record format, made from three known series in cm/s2."""

import numpy as np

CM = 980.665
_STEPS = np.arange(100)
NORTH, EAST, UP = (
    np.round(peak * np.sin(_STEPS * pace) * np.hanning(100), 1)
    for peak, pace in ((150, 0.3), (120, 0.4), (60, 0.7))
)
TIMES = np.round(_STEPS * 0.01, 2)


def block(values, form, across):
    rows = (values[at : at + across] for at in range(0, len(values), across))
    return "".join("".join(format(value, form) for value in row) + "\n" for row in rows)


def table(heading, *columns, separator=" "):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([heading, *rows]) + "\n"


def header(size, fill, **items):
    return [items.get(f"n{place}", fill) for place in range(1, size + 1)]


def peak(values):
    return np.abs(values).max()


def knet(values=NORTH, direction="N-S"):
    counts = np.round(values * 1000).astype(int) + 5000
    return (
        "Origin Time       2020/01/01 00:00:00\nStation Code      XXX001\nSampling Freq(Hz) 100Hz\n"
        f"Duration Time(s)  1\nDir.              {direction}\nScale Factor      2000(gal)/2000000\n"
        f"Max. Acc. (gal)   {peak(values):.3f}\nMemo.\n{block(counts, '9d', 8)}"
    )


def cesmd(channels=(("360 Deg", NORTH), ("Up", UP), ("90 Deg", EAST))):
    text = ""
    for number, (label, values) in enumerate(channels, start=1):
        text += (
            f"Corrected accelerogram   00000     Chan  {number}: {label}   from\nUncorrected Accelerogram Data\n"
            "  100 points of instrument- and baseline-corrected accel, veloc and displ data\n"
            f"Peak acceleration = {peak(values):9.3f}    cm/sec/sec\n{block([1] * 32, '5d', 16)}"
        )
        for name, unit, part in (("accel", "cm/sec2", 1), ("veloc", "cm/sec", 0.1), ("displ", "cm", 0.01)):
            text += f"  100 points of {name} data equally spaced at  .010 sec, in {unit}. (8f10.5)\n"
            text += block(values * part, "10.5f", 8)
        text += f"/&  ----------  End of data for channel  {number}  ----------\n"
    return text


def geonet(channels=(("N10E", NORTH), ("N80W", EAST), ("Up", UP))):
    return "".join(
        "Corrected accelerogram 20200101_000000_XXXX_20 GNS Science\nNumber of points   100    Duration   0.99 sec\n"
        f"Instrument corrected data at 0.010 sec intervals\nComponent {label}\n"
        f"Acceleration:  peak {10 * peak(values):8.1f} mm/s/s\nDisplacement:  peak    2.000 mm\n"
        + block(header(40, 0, n34=100, n35=100, n36=100), "8d", 10)
        + block(header(60, 0, n26=0.01), "8.4f", 10)
        + "".join(block(values * part, "8.1f", 10) for part in (10, 1, 0.1))
        for label, values in channels
    )


def cosmos(channels=((400, UP), (360, NORTH), (90, EAST)), title="Corrected acceleration"):
    return "".join(
        f"{title:26}(Format v01.20 with 13 text lines)\n"
        f" 100 Integer-header values follow on  10 lines, Format= (10I8)\n"
        + block(header(100, -999, n54=azimuth), "8d", 10)
        + " 100 Real-header values follow on  20 lines, Format= (5F15.6)\n"
        + block(header(100, -999, n34=0.005, n62=10, n64=peak(values)), "15.6f", 5)
        + "   1 Comment line(s) follow\n| made up\n"
        f"     100 acceleration pts, approx   1 secs, units=cm/sec2(04),Format=(8F10.5)\n{block(values, '10.5f', 8)}"
        "End-of-data for acceleration\n"
        for azimuth, values in channels
    )


def smc(values=NORTH, tilt=90, title="2 CORRECTED ACCELEROGRAM"):
    return (
        f"{title}\n*\n*\n     1989  10  18\n*\nstation = Nowhere component=    360\n"
        + "*\n" * 5
        + block(header(48, -32768, n13=tilt, n16=1, n17=100), "10d", 8)
        + block(header(50, 1.7e38, n2=100, n30=values.max(), n32=values.min()), "15.7E", 5)
        + "| made up\n"
        + block(values, "10.3E", 8)
    )


def at2(values=NORTH, component="90"):
    return (
        f"PEER NGA STRONG MOTION DATABASE RECORD\nTown, 1/2/2000, Station, {component}\n"
        f"ACCELERATION TIME SERIES IN UNITS OF G\nNPTS=    100, DT=   .0100 SEC\n{block(values / CM, '15.7E', 5)}"
    )


def search_results(*rows):
    rows = rows or (
        '1, SRSS, 7, 1.5, "Town, East", 0.9, a.AT2, b.AT2 , up.AT2  ',
        "2, SRSS, 8, 2, X, 1, b.AT2, ---, ---",
    )
    return (
        "\n PEER Ground Motion Database, Time Series Search Report -- NGA-West2 -- 2020-01-01\n\n"
        "Scale Factor Max:, 5.0\nScaling Method:, Minimize MSE\n\n -- Summary of Metadata of Selected Records --\n"
        "Result ID, Spectral Ordinate, Record Sequence Number, Scale Factor, Station Name, "
        "Initial-search Scale Factor, Horizontal-1 Acc. Filename, Horizontal-2 Acc. Filename, "
        "Vertical Acc. Filename\n"
        + "\n".join(rows)
        + "\n\n These records are UNSCALED, AS RECORDED\n   ,AT2 = Acceleration\n\n"
        "Period (sec),RSN-7 pSa (g)\n0.01,0.2\n"
    )


AFAD = table(
    "STRONG GROUND MOTION RECORDS OF TURKIYE\nNUMBER OF DATA          : 100\nSAMPLING INTERVAL (sec) : 0.01\n"
    f"RAW PGA VALUES (gal)    : (N-S) {peak(NORTH)} (E-W) {peak(EAST)} (U-D) {peak(UP)}\n   N-S    E-W    U-D",
    NORTH, EAST, UP,
)  # fmt: skip
CWA = table(
    "#SampleRate(Hz): 100\n#AmplitudeUnit:  gal. DCoffset(corr)\n#DataSequence: Time U(+); N(+); E(+)\n#Data: 4F10.3",
    TIMES, UP, NORTH, EAST,
)  # fmt: skip
PAIRS = {
    "cesmd": cesmd(),
    "geonet": geonet(),
    "cosmos": cosmos(),
    "afad": AFAD,
    "cwa": CWA,
    "table": table("time,UD (gal),EW (gal),NS (gal)", TIMES, UP, EAST, NORTH, separator=","),
}
SINGLES = {
    "knet": knet(),
    "kiknet": knet(direction="4"),
    "smc": smc(),
    "at2": at2(),
    "esm": table("SAMPLING_INTERVAL_S: 0.010000\nNDATA: 100\nSTREAM: HNN\nUNITS: cm/s^2", NORTH),
    "seismosignal": table(
        "Recording station: 000\nFrequency range: 0.1-25.0 Hz\nTime[s] Accel[g]",
        TIMES,
        NORTH / CM,
        separator="\t",
    ),
    "count and step": table("units: gal\n100 0.0100", NORTH),
}
