import { expect } from 'chai';
import { describe, it } from 'mocha';
import { eventually } from './support/eventually.js';
import { useSession } from './support/session.js';

describe('playground: the atomic save', () => {
  const session = useSession();

  const stored = () => session.save.root.getByText(/^Server has/).allTextContents();

  async function cancelDuring(field) {
    session.backend.hold(field);
    await session.save.press('Save');
    await eventually(() => session.backend.isWaiting(field));
    await session.save.press('Cancel');
  }

  it('writes both fields, as a new version each time', async () => {
    for (const version of ['Server has v1', 'Server has v2']) {
      await session.save.press('Save');
      await eventually(stored, [version, version]);
      await session.save.says('Saved');
    }
  });

  for (const field of ['title', 'text']) {
    it(`keeps a cancel during the write of the ${field} waiting until both are done`, async () => {
      const { backend, save } = session;
      await cancelDuring(field);
      await save.says('Cancel is waiting…');
      backend.release(field);

      await save.says('Canceled, intact');
      await eventually(stored, ['Server has v1', 'Server has v1']);
      expect(backend.requested).to.deep.equal(['/api/note/title', '/api/note/text']);
      expect(backend.dropped).to.deep.equal([]);
    });
  }

  it('is torn by the same cancel without the shield', async () => {
    const { backend, save } = session;
    await save.find('switch', 'Shield the next save').uncheck();
    await cancelDuring('text');

    await eventually(() => backend.interrupted, ['text']);
    await save.says('Canceled, torn');
    expect(await stored()).to.deep.equal(['Server has v1', 'Server has none']);
    expect(backend.dropped).to.deep.equal(['/api/note/text']);
  });
});
