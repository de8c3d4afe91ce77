// The components with one name are those of docs/react.md.
import { expect } from 'chai';
import { setUpBrowser } from './support/browser.js';

describe('in Chromium with Vite,', () => {
  const session = setUpBrowser();
  const { call, logs, shows } = session;
  const open = (file, name, options) => session.open(file, name, { strict: true, ...options });
  const button = (name) => session.page.getByRole('button', { name });

  async function submit(title) {
    await session.page.getByRole('textbox').fill(title);
    await button('Save').click();
  }

  /** React commits a transition only when no action is pending. */
  async function expectNoAction() {
    await call('transition', { note: 'transition committed' });
    await shows('transition committed');
  }

  const actions = {
    'a form action': [['TitleForm'], () => submit('draft')],
    "useAsync's execute as a form action": [['actions', 'ExecuteForm'], () => submit('draft')],
    useTransition: [['Publish'], () => button().click()],
    useActionState: [['SavedTitle'], () => submit('draft')],
  };

  for (const [title, [component, begin]] of Object.entries(actions)) {
    describe(title, () => {
      beforeEach(async () => {
        await open(...component);
        await begin();
        await logs('start draft');
      });

      it('ends quietly when <Activity> hides it, and works again when shown', async () => {
        await call('hide');
        await logs('E_REASON_UNMOUNTED draft');
        await call('show');
        await expectNoAction();
        await begin();
        await logs('start draft');
      });

      it('ends quietly on unmount', async () => {
        await call('unmount');
        await logs('E_REASON_UNMOUNTED draft');
        await expectNoAction();
      });

      it('holds back a transition that unmounts it, until it is canceled', async () => {
        await call('transition', { isMounted: false });
        await logs();
        await call('cancel', 'draft');
        await button().first().waitFor({ state: 'detached' });
        await logs('E_REASON_CANCELED draft');
      });

      it('sends a failure to the boundary', async () => {
        await call('fail', 'draft');
        await logs('boundary broken');
      });

      it('sends a timeout to the boundary', async () => {
        await call('timeOut', 'draft');
        await logs('E_REASON_TIMEOUT draft', 'boundary timeout');
      });
    });
  }

  it("a parent's transition ends quietly when its callback is unmounted", async () => {
    await open('actions', 'ParentTransition');
    await button('Save').click();
    await shows('pending: true');
    await call('setId', 2);
    await shows('pending: false');
    await logs('start draft', 'E_REASON_UNMOUNTED draft');
  });

  it('a form action can be stopped, and React then resets the form', async () => {
    await open('TitleForm');
    await submit('draft');
    expect(await button('Save').isDisabled()).to.equal(true);
    await button('Stop').click();
    await logs('start draft', 'E_REASON_CANCELED draft');
    await expectNoAction();
    expect(await button('Save').isDisabled()).to.equal(false);
    expect(await session.page.getByRole('textbox').inputValue()).to.equal('');
  });

  it('useTransition is pending until the latest call has its result', async () => {
    await open('Publish');
    await button('none').click();
    await button('Publishing').click();
    await logs('start draft', 'E_REASON_RESTART draft', 'start draft');
    await call('finish', 'draft', 'version 2');
    await shows('version 2');
  });

  it('useActionState keeps its state on a cancel, and lets the last submit win', async () => {
    await open('SavedTitle');
    await submit('a');
    await submit('b');
    await logs('start a', 'E_REASON_CANCELED a', 'start b');
    await call('finish', 'b', 'kept');
    await shows('kept', 'output');
    await submit('c');
    await shows('Saving', 'output');
    await call('cancel', 'c');
    await shows('kept', 'output');
    await logs('start c', 'E_REASON_CANCELED c');
  });

  describe('an action that waits for a render', () => {
    it('holds every transition if it waits for its own, until it is canceled', async () => {
      await open('actions', 'WatchesItsTransition');
      await button('Step 1').click();
      await logs();
      await button('Stop').click();
      await shows('Step 2');
      await logs();
    });

    for (const component of [['Steps'], ['actions', 'DeepSteps']]) {
      it(`goes on in ${component.at(-1)}`, async () => {
        await open(...component);
        await button('Step 1').click();
        await logs('start 2');
        await shows('Step 2');
        await call('finish', '2');
        await expectNoAction();
      });
    }
  });

  it('throwOnError sends a failure to the boundary, and no cancel', async () => {
    await open('Profile');
    await call('setId', 2);
    await logs('start 1', 'E_REASON_RESTART 1', 'start 2');
    await call('fail', '2');
    await logs('boundary broken');
  });

  it('TanStack Query cancels the task of a query that nobody observes', async () => {
    await open('CachedName', undefined, { strict: false });
    await logs('start 1');
    await call('setId', 2);
    await logs('E_REASON_CANCELED 1', 'start 2');
    await call('finish', '2', 'Ada');
    await shows('Ada');
  });

  describe('use(task)', () => {
    beforeEach(async () => {
      await open('SuspendedName', undefined, { withTask: true });
      await shows('Suspended');
    });

    it('suspends until the value is there', async () => {
      await call('finish', 'task', 'Ada');
      await shows('Ada');
    });

    it('leaves the task running on unmount, for its owner to cancel', async () => {
      await call('unmount');
      await logs('start task');
      await call('cancel', 'task');
      await logs('E_REASON_CANCELED task');
    });

    it('sends a cancel to the boundary while the component needs the value', async () => {
      await call('cancel', 'task');
      await logs('start task', 'E_REASON_CANCELED task', 'boundary canceled');
    });
  });
});
