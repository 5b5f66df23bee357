"""What the server makes of uploaded files, and what it refuses."""

import base64
import io

import openpyxl
import pytest

import scalemc
from mesh_files import FENICS, edited, fenics_arrays
from part_files import MATRIX, STUDY, beam, files
from scalemc import InputError
from scalemc_dashboard.session.part import uploads
from scalemc_dashboard.session.part.uploads import (
    MAX_UPLOAD_BYTES,
    MAX_UPLOAD_FILES,
    Inbox,
    read_upload,
)
from scalemc_dashboard.tabs.part.downloads import written


@pytest.fixture(scope="module")
def result():
    return scalemc.run(read_upload(files()).source, workers=1)


def encoded(data):
    return base64.b64encode(data).decode()


def test_a_study_opens_with_its_files_and_without_the_servers_options():
    study = read_upload(files()).source
    assert study.mesh.cell_count == 30 and study.material.stiffness[1][2] == -0.8
    assert study.options.to_dict() == {"levels": 1, "nmse": 0.01}


@pytest.mark.parametrize(
    "order", ["study.toml beam.msh c.txt", "c.txt study.toml beam.msh", "beam.msh c.txt study.toml"]
)
def test_the_files_may_come_one_after_the_other(order):
    upload = None
    for name in order.split():
        assert upload is None or upload.source is None
        upload = read_upload({name: files()[name]}, upload)
    assert not upload.source.differences(read_upload(files()).source)


def test_a_study_waits_for_a_file_even_if_the_server_has_one_of_that_name(tmp_path):
    (tmp_path / "own.msh").write_bytes(beam())
    study = STUDY.replace(b"models/Beam.msh", (tmp_path / "own.msh").as_posix().encode())
    upload = read_upload(files() | {"study.toml": study})
    assert (upload.source, upload.missing) == (None, "own.msh")


def test_another_mesh_replaces_a_waiting_study():
    upload = read_upload({"other.msh": beam()}, read_upload({"study.toml": STUDY}))
    assert upload.mesh[0] == "other.msh" and list(upload.files) == ["other.msh"]


def test_a_matrix_alone_is_taken_as_text():
    assert read_upload({"c.txt": MATRIX.encode("utf-16")}).matrix == MATRIX


def test_a_result_opens_without_the_servers_options(result):
    opened = read_upload({"r.nc": written(result.save, ".nc")}).source
    assert (opened.mean == result.mean).all()
    assert (result.study.options.workers, opened.study.options.workers) == (1, None)


def test_a_result_without_a_study_is_refused(result):
    with pytest.raises(InputError, match="no mesh or study"):
        read_upload({"r.nc": written(scalemc.Result(result.state).save, ".nc")})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"a.msh": beam()[:400]}, "a.msh"),
        ({"a.nc": b"nothing"}, "not a scalemc result"),
        ({"a.step": b"ISO-10303-21;"}, "STEP geometry.*Mesh it first"),
        ({"a.xyz": b"Some words."}, "not named as a mesh"),
        ({"a.xdmf": FENICS.encode()}, "'a.h5'.*Upload the two together"),
        ({"a.msh": beam(), "b.msh": beam()}, "one mesh at a time"),
        ({"a.toml": STUDY, "b.nc": b""}, "one study or result"),
        (files() | {"study.toml": STUDY.replace(b"force", b"forse")}, "Did you mean 'force'"),
        (files() | {"study.toml": STUDY + b'[[support]]\non = "left"\n' * 39}, "up to 40"),
        ({"a.msh": bytes(MAX_UPLOAD_BYTES), "c.txt": b"1"}, "limit of 20 MB"),
        ({}, "No file"),
    ],
)
def test_faults_name_their_cause(given, words):
    with pytest.raises(InputError, match=words):
        read_upload(given)


def test_the_cell_limit_holds_for_meshes_studies_and_results(monkeypatch, result):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_CELLS", 29)
    for given in ({"a.msh": beam()}, files(), {"r.nc": written(result.save, ".nc")}):
        with pytest.raises(InputError, match="29"):
            read_upload(given)


def test_a_result_may_not_unpack_beyond_the_limit(monkeypatch, result):
    monkeypatch.setattr(uploads, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read_upload({"r.nc": written(result.save, ".nc")})


def test_the_files_kept_from_earlier_uploads_stay_within_the_limits(monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 2 * len(beam()))
    upload = None
    for name in "abc":
        upload = read_upload({f"{name}.msh": beam()}, upload)
    assert list(upload.files) == ["c.msh", "b.msh"]


def test_the_inbox_joins_pieces():
    inbox = Inbox()
    inbox.begin(3, 2)
    for name, piece in (("a", b"1"), ("a", b"23"), ("folder/b", b"")):
        inbox.add(name, encoded(piece))
    assert inbox.take() == {"a": b"123", "b": b""}


def test_the_inbox_counts_what_arrives_whatever_was_announced():
    inbox, piece = Inbox(), encoded(bytes(MAX_UPLOAD_BYTES // 2))
    inbox.begin(1, 1)
    inbox.add("a", piece)
    inbox.add("b", piece)
    with pytest.raises(InputError, match="limit of 20 MB"):
        inbox.add("b", encoded(b"1"))
    with pytest.raises(InputError, match="interrupted"):
        inbox.take()
    inbox.begin(1, 1)
    with pytest.raises(InputError, match="at most 8 files"):
        for number in range(MAX_UPLOAD_FILES + 1):
            inbox.add(str(number), "")


def test_a_mesh_reads_the_files_that_came_with_it():
    arrays = {
        "a.xdmf": FENICS.encode(),
        "a.h5": edited(b"", fenics_arrays),
        "c.txt": MATRIX.encode(),
    }
    upload = read_upload(arrays)
    assert (upload.mesh[0], upload.mesh[1].cell_count) == ("a.xdmf", 2) and upload.matrix
    deck = b"*Include, input=../nodes.inp\n*Element, type=CPS3\n1, 1, 2, 3\n"
    upload = read_upload({"nodes.inp": b"*Node\n1\n2, 2\n3, 0, 1\n", "main.inp": deck})
    assert (upload.mesh[0], upload.mesh[1].area) == ("main.inp", pytest.approx(1))


def test_the_content_tells_a_mesh_from_a_matrix():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ([14, 5, 0], [5, 22, 0], [0, 0, 6]):
        book.active.append(row)
    book.save(file)
    for name, data in (("c.dat", MATRIX.encode()), ("c.xlsx", file.getvalue())):
        upload = read_upload({"beam.txt": beam(), name: data})
        assert upload.mesh[1].cell_count == 30
        assert scalemc.parse_matrix(upload.matrix).values[0, 0] == 14
