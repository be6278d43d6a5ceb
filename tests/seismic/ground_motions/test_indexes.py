"""Index tables, PEER's search results and its zip file."""

import io
import zipfile

import pytest

import reliability as rel
from reliability.seismic.ground_motions.indexes import read_index
from tests.mutations import read_damaged
from tests.seismic.ground_motions import specimens as made
from tests.seismic.ground_motions.specimens import CM, EAST, NORTH, UP

FILES = {"a.AT2": made.at2(NORTH), "b.AT2": made.at2(EAST), "up.AT2": made.at2(UP, "UP")}
X, Y = made.peak(NORTH), made.peak(EAST)


def peaks(suite):
    return {motion.name: [round(record.pga * CM, 3) for record in motion.components] for motion in suite}


def zipped(files, folder="", method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(folder + name), text, method)
    return stream.getvalue()


DOWNLOAD = FILES | {"_SearchResults.csv": made.search_results()}
SCALED = {"RSN7": [round(1.5 * X, 3), round(1.5 * Y, 3)], "RSN8": [round(2 * Y, 3)]}


@pytest.fixture(autouse=True)
def records(saved):
    for name, text in (FILES | {"three.V2": made.cesmd(), "bare.txt": made.table("", NORTH)}).items():
        saved(text, name)


@pytest.mark.parametrize(
    "content", [made.search_results(), zipped(DOWNLOAD), zipped(DOWNLOAD, "PEER/")], ids=range(3)
)
def test_a_download_gives_scaled_pairs(saved, content):
    suite = rel.read_records(saved(content, "download"))
    assert peaks(suite) == SCALED
    assert suite.notes == ("Read for RSN7, RSN8: PEER AT2, in g, times PEER's scale factor.",)


def test_real_search_results(shared_data):
    path = shared_data / "records/peer_search/_SearchResults.csv"
    entries = read_index(path)
    assert (len(entries), entries[0].name, entries[-1].name, entries[0].scale) == (30, "RSN6", "RSN149", 1)
    assert [file.name for file in entries[12].files] == ["RSN78_SFERN_PDL120.AT2", "RSN78_SFERN_PDL210.AT2"]
    with pytest.raises(rel.InputError, match="line 35: .*ELC180.AT2: there is no such file"):
        rel.read_records(path)


def test_an_index_takes_pairs_and_channels_from_one_file(saved):
    index = (
        "name,file_x,column_x,column_y,dt (ms),unit,SF\n"
        "pair,three.V2,,,,,\nswapped,three.V2,3,360 deg,,,2\nbare,bare.txt,,,10,gal,\n"
    )
    suite = rel.read_records(saved(index, "index.csv"))
    assert peaks(suite) == {"pair": [X, Y], "swapped": [2 * Y, 2 * X], "bare": [X]}
    assert suite[2].x.dt == 0.01


REFUSED = {
    "lacks b.AT2": zipped({name: text for name, text in DOWNLOAD.items() if name != "b.AT2"}),
    "0 files _SearchResults.csv": zipped(FILES),
    "unpacks to over": zipped(DOWNLOAD | {"a.AT2": bytes(21 * 2**20)}),
    "unusual compression": zipped(DOWNLOAD, method=zipfile.ZIP_BZIP2),
    "damaged": zipped(DOWNLOAD)[:-30],
    "8 cells for 9": made.search_results("1, SRSS, 7, 1.5, X, a.AT2, b.AT2, up.AT2"),
    "no scale factor": made.search_results("1, SRSS, 7, -, X, 1, a.AT2, b.AT2, up.AT2"),
    "is vertical": "file_x,file_y\na.AT2,up.AT2",
    "'scale_x' would be ignored": "file_x,scale_x\na.AT2,2",
    "gives 200 points": "file_x,npts\na.AT2,200",
    "3 columns of values": "file_x,file_y\nthree.V2,three.V2",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(saved, cause):
    with pytest.raises(rel.InputError, match=f"index.csv: .*{cause}"):
        rel.read_records(saved(REFUSED[cause], "index.csv"))


@pytest.mark.parametrize(
    "content",
    [
        made.search_results(),
        zipped(DOWNLOAD),
        "name,file_x,file_y,scale\nRSN7,a.AT2,b.AT2,1.5\nRSN8,b.AT2,,2\n",
    ],
    ids=["search results", "zip", "index"],
)
def test_a_damaged_list_is_read_as_it_says_or_refused(tmp_path, content):
    for change, suite in read_damaged(tmp_path / "list", content, rel.read_records, count=140):
        found = peaks(suite)
        if isinstance(content, bytes):  # the archive's checksums guard every value
            assert found == SCALED, change
        elif change.kind in ("shuffle", "drop line", "repeat line"):
            assert all(SCALED[name] == values for name, values in found.items()), change
        else:
            assert any(values in SCALED.values() for values in found.values()) or change.line in (1, 2), (
                change
            )
