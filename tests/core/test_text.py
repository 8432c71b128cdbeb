import codecs

import pytest

from sim.core.text import read_text
from tests.roads.builders import refusal

JAPANESE = "名称,緯度\n県立国分高校,35.7\nｵｵﾏﾁ小学校,35.8\n"
FRENCH = "nom,rue\nLycée Hélène,l’église\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((JAPANESE, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp932")),
        *((FRENCH, name) for name in ("cp1252", "utf-16-le", "utf-16-be")),
        ("name\nSchule Süd\nGroße Straße\n", "cp1252"),
        ("name\n北\n", "cp932"),
        ("название\nШкола номер один, улица Ленина\n", "cp1251"),
        ("name\nГора Звезда\n", "cp1251"),
        ("name\n人民公园\n", "gbk"),
        ("名称,纬度,经度\n第一中学,39.9,116.4\n", "gbk"),
        ("name\n朝阳公园\n海淀体育馆\n", "gbk"),
        ("名稱\n大安國小\n", "cp950"),
        ("name\n서울초등학교\n", "cp949"),
        ("name\n市川小学校\n", "euc_jp"),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(tmp_path, text, encoding, ending):
    (tmp_path / "f").write_bytes(text.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "f") == text


def test_a_guessed_code_page_is_told_and_can_be_overridden(tmp_path, caplog):
    (tmp_path / "f").write_bytes("Łódź\n".encode("cp1250"))
    assert read_text(tmp_path / "f") != "Łódź\n"
    assert "was read as" in caplog.text
    assert read_text(tmp_path / "f", "cp1250") == "Łódź\n"


def test_what_is_not_readable_text_is_refused(tmp_path):
    (tmp_path / "picture").write_bytes(b"\x89PNG\0\0\0\rIHDR\0\0" + bytes(range(256)))
    (tmp_path / "broken").write_bytes(codecs.BOM_UTF8 + b"one\ntw\xff")
    (tmp_path / "mixed").write_bytes(JAPANESE.encode() + b"caf\xe9\n")
    assert "line 4" in refusal(read_text, tmp_path / "mixed")
    assert "no such file" in refusal(read_text, tmp_path / "none")
    assert "folder" in refusal(read_text, tmp_path)
    assert "not a text file" in refusal(read_text, tmp_path / "picture")
    assert "line 2" in refusal(read_text, tmp_path / "broken")
    assert "limit" in refusal(read_text, tmp_path / "broken", max_bytes=5)
    assert "not a text encoding" in refusal(read_text, tmp_path / "picture", "klingon")
