"""Text written by Python's own codecs reads back as itself, and a guess is named."""

import re

import pytest

import regdist

NAMES = [
    ("shift_jis", "cp932", "北海道,青森県,東京都,大阪府,鹿児島県"),
    ("euc_jp", "euc_jis_2004", "北海道,青森県,東京都,大阪府,鹿児島県"),
    ("gbk", "gb18030", "北京市,天津市,河北省,内蒙古自治区"),
    ("big5", "big5hkscs", "臺北市,新北市,桃園市,高雄市,宜蘭縣"),
    ("euc_kr", "cp949", "서울특별시,부산광역시,경기도"),
    ("cp1251", "cp1251", "Москва,Брянская область,Пермский край"),
    ("koi8_r", "koi8-r", "Москва,Брянская область,Пермский край"),
    ("cp1253", "cp1253", "Αττική,Κρήτη,Θεσσαλία"),
    ("cp1250", "cp1250", "Dolnośląskie,Łódzkie,Małopolskie,Opolskie"),
    ("cp1250", "cp1250", "DOLNOŚLĄSKIE,ŁÓDZKIE,MAŁOPOLSKIE,ŚWIĘTOKRZYSKIE"),
    ("iso8859_2", "iso8859-2", "Dolnośląskie,Łódzkie,Małopolskie,Śląskie"),
    ("cp1250", "cp1250", "Praha,Středočeský kraj,Plzeňský kraj,Vysočina"),
    ("cp1250", "cp1250", "Győr-Moson-Sopron,Fejér,Komárom-Esztergom,Nógrád"),
    ("cp1254", "cp1254", "İstanbul,İzmir,Muğla,Eskişehir,Kütahya"),
    ("cp1257", "cp1257", "Šiaulių apskritis,Panevėžio apskritis,Klaipėdos apskritis"),
    ("cp850", "cp850", "Baden-Württemberg,Thüringen,Köln"),
    ("cp1252", "cp1252", "Sjælland,Liège,Cataluña,Região Norte,Zlínský kraj"),
    ("cp1252", "cp1252", "THÜRINGEN,KOŠICKÝ KRAJ,PÄIJÄT-HÄME"),
    ("cp1252", "cp1252", "Höfuðborgarsvæði,Suðurnes,Þingeyjarsveit"),
    ("cp1252", "cp1252", "Põlva,Võru"),
    ("cp1252", "cp1252", "Forlì,Nardò"),
    ("cp1252", "cp1252", "North £million,South km²"),
]


def table(names):
    return "region,2019,2020\n" + "".join(f"{name},1,2\n" for name in names.split(","))


@pytest.mark.parametrize(("written", "guess", "names"), NAMES, ids=[f"{n}-{row[0]}" for n, row in enumerate(NAMES)])
def test_the_guess_is_right_and_named(tmp_path, written, guess, names):
    (path := tmp_path / "data.csv").write_bytes(table(names).encode(written))
    with pytest.warns(regdist.DataWarning, match=rf"was read as .* \({guess}\)\. If '.+' is wrong, set encoding"):
        assert list(regdist.read_panel(path)) == names.split(",")
    assert list(regdist.read_panel(path, encoding=guess)) == names.split(",")


def test_a_doubtful_guess_offers_the_other(tmp_path):
    (path := tmp_path / "data.csv").write_bytes(table("Bacău,Buzău,Sălaj").encode("cp1250"))
    with pytest.warns(regdist.DataWarning) as caught:
        regdist.read_panel(path)
    offered = re.search('such as "(.+)"', str(caught[0].message))[1]
    assert list(regdist.read_panel(path, encoding=offered)) == ["Bacău", "Buzău", "Sălaj"]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark_under_a_long_title(tmp_path, encoding):
    (path := tmp_path / "data.csv").write_bytes(
        ("県民経済計算" * 30 + "\n" + table("東京都,大阪府,京都府")).encode(encoding)
    )
    assert list(regdist.read_panel(path)) == ["東京都", "大阪府", "京都府"]


@pytest.mark.parametrize("sound", ["Thüringen", "Москва,Пермь"])
def test_files_of_two_encodings_joined_are_refused(tmp_path, sound):
    (path := tmp_path / "data.csv").write_bytes(table(sound).encode() + "Köln,1,2\n".encode("cp1252"))
    with pytest.raises(regdist.InputError, match=r"line \d: this is not UTF-8 text"):
        regdist.read_panel(path)


@pytest.mark.parametrize("name", ["klingon", "hex", "a\0"])
def test_an_unknown_encoding(tmp_path, name):
    (path := tmp_path / "data.csv").write_text(table("A,B"))
    with pytest.raises(regdist.InputError, match="there is no encoding"):
        regdist.read_panel(path, encoding=name)
