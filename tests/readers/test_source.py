import gzip
import io
import zipfile

import pytest

from teletraffic.core.errors import InputError
from teletraffic.readers.encoding import narrow_encoding
from teletraffic.readers.source import Source
from tests.readers.helpers import HEADER, ROWS, saved


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, HEADER + ROWS)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "packing"),
    [
        (gzip.compress((HEADER + ROWS).encode("utf-16")), "gzip"),
        (zipped("a.csv", "__MACOSX/._a.csv"), "zip"),
    ],
    ids=["gzip", "zip"],
)
def test_a_packed_file_is_unpacked(content, packing):
    source = Source(saved(content, "export"))
    assert source.text() == HEADER + ROWS
    assert source.guesses[0].decision == packing


def test_a_zip_of_several_files_is_refused():
    with pytest.raises(InputError, match="holds 2 files"):
        Source(saved(zipped("a.csv", "b.csv")))


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Müşteri Hizmetleri,Satış", "cp1254"),
        ("Zákaznická podpora Příbram,Účtárna", "cp1250"),
        ("Genève,Málaga", "cp1252"),
        ("Tromsø,Reykjavík", "cp1252"),
        ("Εξυπηρέτηση πελατών", "cp1253"),
        ("大阪コールセンター,お客様サポート", "cp932"),
    ],
)
def test_code_pages(names, encoding):
    content = "".join(f"08:00,{name},100\n" for name in names.split(",")).encode(encoding)
    assert narrow_encoding(content) == (encoding, False)
