import pytest

import vrtg
from vrtg.io import text
from vrtg.model.errors import InputError

WESTERN = "id;Größe\nCafé Zoë;„São João“ à 5 €, 3 m³\nL’Œuf;Ålesund\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_usual_encodings_and_line_ends_give_the_same_text(encoding, end):
    assert text.decode(WESTERN.replace("\n", end).encode(encoding)) == WESTERN


def test_a_western_byte_in_unicode_text_is_read():
    assert text.decode("Москва\n".encode() + b"Caf\xe9\n") == "Москва\nCafé\n"


def test_accents_are_composed():
    assert text.decode("Mu\u0308ller".encode()) == "Müller"


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("Уфа", "cp1251"),
        ("Łódź", "cp1250"),
        ("Αθήνα", "cp1253"),
        ("北京", "gbk"),
        ("テスト", "shift_jis"),
        ("서울", "cp949"),
        ("Köln", "cp850"),
        ("Café", "mac_roman"),
    ],
)
def test_other_code_pages_are_not_guessed(word, encoding):
    data = f"id\n{word}\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2 .* UTF-8"):
        text.decode(data)
    assert text.UNREADABLE in text.decode(data, lossy=True)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"\x7fELF\x02\x01\x01\0\0\0\x03\x04\x05\x06", "binary"),
        ("abc".encode("utf-16")[:-1], "cut off"),
    ],
)
def test_what_is_no_text_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        text.decode(data)


def test_errors_name_the_file_on_one_line(tmp_path):
    with pytest.raises(InputError, match=r"a\\nb.csv': no such file"):
        vrtg.read(tmp_path / "a\nb.csv")
    with pytest.raises(InputError, match="cannot be read"):
        vrtg.read(tmp_path)
    with pytest.raises(InputError, match="a path is needed"):
        vrtg.read(3)
