// One screen, which must behave alike in each framework: a search, an upload and a route change.
import { expect } from 'chai';
import { edit, outputOf } from './project.js';

/** `checker` is the command that checks the types in templates. */
export function itServesTheScreen(session, extension, checker) {
  const { open, click, type, answer, shows, showsProgress, logs } = session;

  it('restarts the search, quietly, and keeps the last result in view', async () => {
    await open();
    await logs('start ?');
    await type('a');
    await logs('abort ?', 'start ?a');
    await answer('?a');
    await shows('a1, a2');
    for (const text of 'bcd') await type(text);
    await logs('start ?b', 'abort ?b', 'start ?c', 'abort ?c', 'start ?d');
    await shows('a1, a2', true);
    await answer('?d');
    await shows('d1, d2');
  });

  it('shows a failure, and reports it nowhere else', async () => {
    await open();
    await logs('start ?');
    await answer('?', 'broken');
    await shows('Error: broken');
    await logs();
  });

  it('shows the progress of the upload, which can be paused and canceled', async () => {
    await open();
    await click('Upload');
    await logs('start ?', 'start f0');
    await answer('f0');
    await showsProgress(0.25);
    await click('Pause');
    await answer('f1');
    await logs('start f1');
    await click('Pause');
    await logs('start f2');
    await showsProgress(0.5);
    await click('Cancel');
    await logs('abort f2');
  });

  it('stops both on a route change', async () => {
    await open();
    await click('Upload');
    await click('Route');
    await logs('start ?', 'start f0', 'abort ?', 'abort f0');
  });

  it("lets a store's upload outlive a route change, and cancels it", async () => {
    await open({ page: 'Stored' });
    await click('Route');
    await answer('f0');
    await click('Route');
    await showsProgress(0.25);
    await click('Cancel');
    await shows('true');
    await logs('start f0', 'start f1', 'abort f1');
  });

  for (const [page, request] of Object.entries({ Screen: '?', Stored: 'f0' })) {
    it(`starts nothing in a server render of ${page}, and hydrates it`, async () => {
      const { render, backEnd } = await session.loadOnServer();
      const markup = await render(page);
      expect(markup).to.include('aria-busy="true"');
      expect(backEnd.log).to.eql([]);
      await open({ page, hydrates: true }, markup);
      await logs(`start ${request}`);
    });
  }

  it('cancels and runs again on a hot reload', async () => {
    await open();
    await logs('start ?');
    edit(session.root, `Search.${extension}`, 'findWords(text,', 'findWords(text + "!",');
    await logs('abort ?', 'start ?!');
    edit(session.root, `Search.${extension}`, 'findWords(text + "!",', 'findWords(text,');
    await logs('abort ?!', 'start ?');
  });

  it('has its types checked in the templates', async () => {
    // The only errors must be these two.
    edit(session.root, `Search.${extension}`, "join(', ')", "jion(', ')");
    edit(session.root, `Upload.${extension}`, 'run(file)', 'run(7)');
    const errors = (await outputOf(session.root, checker)).match(/.*(error TS|ERROR ").*/g);
    edit(session.root, `Search.${extension}`, "jion(', ')", "join(', ')");
    edit(session.root, `Upload.${extension}`, 'run(7)', 'run(file)');
    expect(errors.sort().join('\n')).to.match(
      /^.*Search.*'jion' does not exist on type 'string\[\]'.*\n.*Upload.*'number' is not assignable.*$/,
    );
  });
}
