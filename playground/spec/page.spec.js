import axe from 'axe-core';
import { expect } from 'chai';
import { describe, it } from 'mocha';
import { eventually } from './support/eventually.js';
import { stageScene } from './support/scene.js';
import { useSession } from './support/session.js';

const MARKUP = '<img src=x onerror=alert(1)><b>&amp;#?%';

describe('playground: the page', () => {
  const session = useSession();

  /** The name of what has the focus, which must show a ring. */
  async function focused() {
    const { name, ring } = await session.page.evaluate(() => {
      const element = document.activeElement;
      const name = element.ariaLabel ?? (element.labels?.[0] ?? element).textContent;
      return { name, ring: getComputedStyle(element).outlineStyle };
    });
    expect(ring, `the ring of ${name}`).to.equal('solid');
    return name;
  }

  async function tabTo(name, key = 'Tab') {
    for (let presses = 0; presses < 30; presses++) {
      await session.page.keyboard.press(key);
      if ((await focused()) === name) return;
    }
    expect.fail(`${key} never reached ${name}`);
  }

  it('works by keyboard alone, and keeps the focus as buttons change', async () => {
    const { page, backend, search, downloads, retry, save } = session;
    const { keyboard } = page;

    await tabTo('Country');
    await keyboard.type('peru');
    await page.clock.runFor(250);
    await search.says('1 match for “peru”');

    backend.hold('film.mp4');
    await tabTo('Download');
    for (const [key, next] of [
      ['Enter', 'Pause'],
      ['Space', 'Resume'],
      ['Enter', 'Pause'],
    ]) {
      await keyboard.press(key);
      await eventually(focused, next);
    }
    await tabTo('Pause film.mp4', 'Shift+Tab');
    await keyboard.press('Space');
    await eventually(focused, 'Resume film.mp4');
    await eventually(() => backend.isWaiting('film.mp4'));
    await tabTo('Cancel film.mp4');
    await keyboard.press('Enter');
    await downloads.says('Got 2 of 3 files');
    await eventually(() => backend.dropped, ['/api/files/film.mp4?part=1']);
    expect(await focused()).to.equal('Cancel film.mp4');

    await tabTo('Get forecast');
    await keyboard.press('Enter');
    await retry.says('Backing off…');
    await keyboard.press('Enter');
    await tabTo('Cancel');
    await keyboard.press('Space');
    await retry.says('Canceled');
    expect(await focused()).to.equal('Cancel');

    backend.hold('title');
    await tabTo('Shield the next save');
    await keyboard.press('Space');
    await tabTo('Text', 'Shift+Tab');
    await keyboard.press('Enter');
    await eventually(() => backend.isWaiting('title'));
    await keyboard.press('Enter');
    await tabTo('Cancel');
    await keyboard.press('Enter');
    await save.says('Canceled, intact');
    await eventually(() => backend.dropped.at(-1), '/api/note/title');

    // The second Enter on each, while it was busy, started nothing.
    expect(backend.requested.filter((url) => /forecast|note/.test(url))).to.have.length(2);
  });

  it("shows a card's code, and gives the focus back", async () => {
    const { page } = session;
    await tabTo('Code');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('dialog').textContent()).to.include('cancelPrevious: true');
    await page.keyboard.press('Escape');
    await page.getByRole('dialog').waitFor({ state: 'hidden' });
    expect(await focused()).to.equal('Code');
  });

  it('shows typed markup as text, wherever it comes back', async () => {
    const { page, backend, search, save, tree, log, searchFor } = session;
    backend.hold('search');
    await searchFor(MARKUP);
    await eventually(() => backend.isWaiting('search'));
    await searchFor(`${MARKUP}!`);
    await eventually(() => backend.interrupted, ['search']);
    backend.release('search');
    await search.says(`No matches for “${MARKUP}!”`);
    await save.find('textbox', 'Title').fill(MARKUP);
    await save.press('Save');

    for (const { root } of [save, tree, log]) {
      await eventually(async () => (await root.textContent()).includes(MARKUP));
    }
    expect(await page.locator('main, aside').locator('img, b').count()).to.equal(0);
  });

  it('fits a phone, even with long words in it', async () => {
    const { page, save, searchFor } = session;
    await page.setViewportSize({ width: 320, height: 640 });
    await save.find('textbox', 'Title').fill('W'.repeat(60));
    await stageScene(session);
    await searchFor('W'.repeat(60));
    const overflowing = await page
      .locator('html, section, section > header, .scroller')
      .evaluateAll((all) =>
        // The Code button's padding hangs 8 px into that of its card.
        all.filter((box) => box.scrollWidth > box.clientWidth + (box.matches('header') ? 8 : 0)),
      );
    expect(overflowing).to.have.length(0);
  });

  it('fits a screen of 1366×768, with or without the bars of a browser', async () => {
    const { page } = session;
    await stageScene(session);
    for (const height of [768, 660]) {
      await page.setViewportSize({ width: 1366, height });
      const size = await page
        .locator('html')
        .evaluate((all) => [all.scrollWidth, all.scrollHeight]);
      expect(size).to.deep.equal([1366, height]);
    }
  });

  it('shows a real fetch in the code of every card', async () => {
    const sources = await session.page.locator('dialog pre').allTextContents();
    expect(sources).to.have.length(4);
    for (const source of sources) expect(source).to.match(/yield fetch\(|yield\* cpFetch\(/);
  });

  it('links to the manual, and serves nothing else of the checkout', async () => {
    const { page, backend } = session;
    await page.goto(await page.getByRole('link', { name: 'docs' }).evaluate(({ href }) => href));
    await page.getByRole('link', { name: 'Migrating' }).click();
    expect(await page.locator('h2#bluebird').textContent()).to.equal('bluebird');
    for (const path of ['/package.json', '/docs/..%2Fpackage.json', '/docs/none.md']) {
      expect((await fetch(new URL(path, backend.url))).status, path).to.be.within(400, 404);
    }
  });

  it('passes axe in light and in dark, at rest, at work and with the code open', async () => {
    const { page, search } = session;
    const backgrounds = new Set();
    async function audit() {
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
        backgrounds.add(await page.evaluate('getComputedStyle(document.body).backgroundColor'));
        const { violations } = await page.evaluate('axe.run()');
        const faults = violations.flatMap(({ id, nodes }) => nodes.map((at) => `${id} ${at.html}`));
        expect(faults, colorScheme).to.deep.equal([]);
      }
    }

    await page.evaluate(axe.source);
    await stageScene(session);
    // axe needs its timers.
    await page.clock.resume();
    await audit();
    await search.press('Code');
    await audit();
    await page.reload();
    await page.evaluate(axe.source);
    await audit();
    expect(backgrounds.size).to.equal(2);
  });
});
