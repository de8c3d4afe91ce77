import { expect } from 'chai';
import { TimeoutError } from 'coscope';
import { deferred, pendingTask, strayErrors } from '../../support/helpers.js';
import { settleDown } from '../../support/network.js';
import { useClient } from '../../support/servers/client.js';
import { fit, settings } from '../../support/servers/stacks.js';

const routes = {
  *'throws a TimeoutError'() {
    throw new TimeoutError();
  },
  *'misses its deadline'() {
    this.deadline(1);
    yield deferred().promise;
  },
  *'swallows the cancel of its deadline, and is halted'() {
    this.deadline(1, { grace: 1 });
    for (;;) {
      try {
        yield deferred().promise;
      } catch {
        // Tries again.
      }
    }
  },
  *'waits on a task that misses its deadline'() {
    yield pendingTask().deadline(1);
  },
  *'has a child that misses its deadline'() {
    this.spawn(pendingTask().deadline(1));
    yield deferred().promise;
  },
};

describe('a deadline', () => {
  const open = useClient();

  for (const { title, stack, protocol, ways } of settings) {
    describe(`in ${title}`, () => {
      async function expectOn(route, outcome) {
        for (const [way, createListener] of ways) {
          const errors = [];
          const send = await open(protocol, createListener(route, errors));
          expect(await send().outcome, way).to.include(outcome);
          await settleDown();
          errors.push(...(await strayErrors()));
          expect(
            errors.map((error) => error instanceof TimeoutError),
            way,
          ).to.eql([true]);
        }
      }

      for (const [what, route] of Object.entries(routes)) {
        it(`gives 504, and is reported once, if the route ${what}`, () =>
          expectOn(route, { status: 504, isWhole: true }));
      }

      it("gives 500 for another library's error of the same name", async () => {
        const [[, createListener]] = ways;
        const route = function* () {
          throw Object.assign(new Error('theirs'), { name: 'TimeoutError' });
        };
        const send = await open(protocol, createListener(route, []));
        expect(await send().outcome).to.include({ status: 500 });
        await strayErrors();
      });

      if (stack.isKoa) {
        it('of ctx.scope gives 504', () =>
          expectOn(
            function* (ctx) {
              ctx.scope.deadline(1);
              yield deferred().promise;
            },
            { status: 504 },
          ));
      }

      if (protocol === 'HTTP/2') {
        it(`${stack.isKoa ? 'resets' : 'answers'} a HEAD request`, async () => {
          const [[, createListener]] = ways;
          const send = await open(protocol, createListener(routes['misses its deadline'], []));
          const { status } = await send({ method: 'HEAD' }).outcome;
          expect(status).to.equal(stack.isKoa ? undefined : 504);
          await strayErrors();
        });
      }

      it('breaks off a response that has begun', () => {
        const begins = fit(stack, function* (req, res) {
          res.write('first');
          yield settleDown();
          this.deadline(1);
          yield deferred().promise;
        });
        return expectOn(begins, { isWhole: false });
      });
    });
  }
});
