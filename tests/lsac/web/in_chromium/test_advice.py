"""The Advice tab."""

import pytest
from browsing import faces, upload, written_match
from playwright.sync_api import expect

import lsac


def click_tiles(page, text):
    for face in text.split():
        page.click(f'#palette [data-face="{face}"]')


def shown_values(page, where):
    return page.locator(f"{where} .options tbody td:nth-child(2)").all_text_contents()


def test_a_hand_is_clicked_or_typed_and_gets_the_answer_of_the_command(page):
    page.click("nav >> text=Advice")
    page.fill("#position [name=hand]", "123m4056p789s")
    click_tiles(page, "9s 1z 1z 2z 2z")
    page.click('#hand-tiles [data-face="9s"] >> nth=0')
    page.focus("#position [name=dora]")
    click_tiles(page, "3p")
    expect(page.locator("#position [name=hand]")).to_have_value("123m4056p789s1122z")
    page.click("#position .primary")
    advice = lsac.advise("123m4056p789s1122z", dora="3p").for_the_page()
    expect(page.locator("#answer .reason")).to_have_text(advice["reason"])
    expect(page.locator("#defaults")).to_contain_text("25,000 / 25,000")
    expect(page.locator("#answer")).to_contain_text(advice["assumed"])
    assert faces(page.locator("#answer .verdict")) == [advice["options"][0]["then_tile"]]
    expect(page.locator("#position [name=turn]")).to_have_attribute(
        "placeholder", f"default: {advice['position']['turn']}"
    )
    page.click("#seats summary")
    page.fill("[name=rivers-west]", "9m 3z* 1s")
    expect(page.locator("[name=riichi-west]")).to_be_checked()
    page.keyboard.press("Enter")
    expect(page.locator("#answer .opponent").first).to_contain_text("In riichi")
    page.fill("[name=rivers-west]", "")
    expect(page.locator("[name=riichi-west]")).not_to_be_checked()
    page.fill("#position [name=hand]", "一一一一一万456筒789索東東南")
    page.keyboard.press("Enter")
    expect(page.locator("#error")).to_contain_text("1m")
    expect(page.locator("#advice-view")).to_have_class("stale")


@pytest.mark.slow
def test_a_position_of_a_review_opens_in_the_form_and_a_tile_can_be_changed(page, tmp_path):
    upload(page, written_match(tmp_path).rename(tmp_path / "a&tw=3.mjson"))
    expect(page.locator("#decision .verdict")).to_be_visible()
    rack, rivers = (faces(page.locator(f"#review-stage {part}")) for part in (".rack", ".river"))
    moves = len(shown_values(page, "#decision"))
    page.click("#open-position")
    expect(page.locator("#answer .verdict")).to_be_visible()
    assert faces(page.locator("#advice-stage .rack")) == rack
    assert sorted(faces(page.locator("#advice-stage .river"))) == sorted(rivers)
    assert len(shown_values(page, "#answer")) == moves
    seen = faces(page.locator("#advice-stage"))
    new = next(face for face in faces(page.locator("#palette")) if face not in seen)
    page.locator("#hand-tiles button").first.click()
    click_tiles(page, new)
    page.click("#position .primary")
    expect(page.locator(f'#advice-stage .rack [data-face="{new}"]')).to_be_visible()
    page.reload()
    expect(page.locator(f'#advice-stage .rack [data-face="{new}"]')).to_be_visible()
