from collections import Counter
from types import SimpleNamespace

import pytest

from support.scenarios import nodes_at
from support.site_files import write, xlsx
from support.strict import NO_WARNINGS
from uav_cache_planner.formats.popularity import read_popularity
from uav_cache_planner.ground.request_counts import counts_csv
from uav_cache_planner.model.errors import InputError, InputWarning

pytestmark = NO_WARNINGS
NODES = nodes_at([(0, 0), (1, 0), (2, 0)])
FILES = ["news.html", "maps/Café.png", "=sum.txt"]
COUNTS = ["node,file,requests\nn0,news.html,6\nn0,'=sum.txt,1\n", "node,file,requests\nn1,maps/Café.png,3\n"]


def read(tmp_path, content):
    return read_popularity(write(tmp_path, "table.csv", content), NODES, FILES)


@pytest.mark.parametrize(
    "content",
    [
        "file,popularity\nnews.html,1200\nmaps/Café.png,2.5\n=sum.txt,0\n",
        "March\n\nWeight;File name\n1.200;NEWS.HTML\n;\n2,5;maps\\café.png\n0;'=sum.txt\n".encode("cp1252"),
        "file\trequests\n\tper day\nnews.html\t1,200\nCafe\u0301.png\t2.5\n=sum.txt\t0\nTotal\t1202.5".encode(
            "utf-16"
        ),
        xlsx(sheet=[("path", "share"), ("news.html", 1200), ("./maps/Café.png", 2.5), ("'=sum.txt", 0)]),
    ],
    ids=["clean", "German", "Unicode text", "XLSX"],
)
def test_one_table_saved_many_ways(tmp_path, content):
    assert read(tmp_path, content).files == {"news.html": 1200, "maps/Café.png": 2.5, "=sum.txt": 0}


def test_an_unlisted_file_ties_with_the_least_wanted(tmp_path):
    with pytest.warns(InputWarning, match="not listed.*=sum.txt"):
        assert read(tmp_path, "file,weight\nnews.html,9\nmaps/Café.png,2\n").files["=sum.txt"] == 2


def test_weights_by_node_are_taken_as_they_are(tmp_path):
    found = read(tmp_path, "node,file,weight\nn0,news.html,3\nn0,=sum.txt,1\n,maps/Café.png,2\n")
    assert found.applied(NODES[0]).popularity == {"news.html": 3, "=sum.txt": 1}
    assert found.applied(NODES[1]) == NODES[1]
    assert found.files == {"news.html": 3, "maps/Café.png": 2, "=sum.txt": 1}


def test_request_counts_give_tastes_and_demand(tmp_path):
    found = read(tmp_path, "".join(COUNTS))
    assert found.files == {"news.html": 6, "maps/Café.png": 3, "=sum.txt": 1}
    assert found.tastes["n1"] == pytest.approx({"news.html": 0.6, "maps/Café.png": 3.3, "=sum.txt": 0.1})
    assert [found.applied(node).demand for node in NODES] == [8, 4, 6]


def test_what_a_ground_node_exports_reads_back(tmp_path):
    counts = Counter({"=sum.txt": 4, "maps/Café.png": 2, "news.html": 1})
    found = read(tmp_path, counts_csv([SimpleNamespace(node_id="n2", by_file=counts)]))
    assert (found.files, list(found.tastes)) == (counts, ["n2"])


def test_a_folder_of_exports_is_their_sum(tmp_path):
    for number, text in enumerate([*COUNTS, "node,file,requests\n"]):
        write(tmp_path, f"counts/{number}.csv", text)
    write(tmp_path, "counts/notes.md", "Collected on Tuesday")
    assert read_popularity(tmp_path / "counts", NODES, FILES) == read(tmp_path, "".join(COUNTS))


def test_counts_may_name_what_has_since_gone(tmp_path):
    with pytest.warns(InputWarning) as caught:
        found = read(tmp_path, "".join(COUNTS) + "n0,old.pdf,50\nn9,news.html,4\n")
    assert found.files["news.html"] == 10
    assert [str(warning.message).rpartition(": ")[2] for warning in caught] == ["old.pdf", "n9"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("file,weight\nnew.html,1\n", "row 2: no file is called 'new.html'; did you mean 'news.html'"),
        ("node,file,weight\nn00,news.html,1\n", "row 2: no node is called 'n00'; did you mean 'n0'"),
        ('file,weight\nnews.html,"1,200"\n', "row 2: .*two ways"),
        ("file,weight\nnews.html,-1\n", "row 2: -1 is not a possible weight"),
        ("file,weight\nnews.html,\n", "row 2: a number is missing"),
        ("file,weight\nnews.html,0\n", "nobody asks"),
        ("file,rank\nnews.html,1\n", "looked for columns named file and popularity"),
    ],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"table\.csv: {cause}"):
        read(tmp_path, content)
