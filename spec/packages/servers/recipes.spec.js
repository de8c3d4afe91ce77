import { expect } from 'chai';
import { CPromise } from '../../../dist/node/index.js';
import { pendingTask } from '../../support/helpers.js';
import { settleDown, until } from '../../support/network.js';
import { protocols, useClient } from '../../support/servers/client.js';
import { loadApp, recipes } from './recipes.js';

describe('the recipes', () => {
  const open = useClient();
  let log, errors;
  beforeEach(() => ([log, errors] = [[], []]));

  const makeReport = CPromise.promisify(function* (id) {
    log.push('started');
    this.onCancel((error) => log.push(error.code)).defer(() => log.push('cleaned up'));
    if (id === 'failure') throw new Error('failure');
    if (id === 'deadline') this.deadline(1);
    if (id === 'timeout') this.timeout(1);
    return yield id === '7' ? { id } : pendingTask();
  });

  for (const [name, createListener] of Object.entries(recipes)) {
    for (const protocol of Object.keys(protocols)) {
      describe(`for ${name} over ${protocol}`, () => {
        async function request(id) {
          const listener = await createListener(makeReport, (error) => errors.push(error.message));
          return (await open(protocol, listener))({ path: `/reports/${id}` });
        }

        it('answer with the value of the task', async () => {
          expect(await (await request(7)).outcome).to.include({ status: 200, body: '{"id":"7"}' });
          await settleDown();
          expect([log, errors]).to.eql([['started', 'cleaned up'], []]);
        });

        it('cancel it, quietly, when the client leaves', async () => {
          const call = await request('slow');
          await until(() => log.length);
          call.leave();
          await until(() => log.includes('cleaned up'));
          await settleDown();
          expect([log, errors]).to.eql([['started', 'E_CLIENT_DISCONNECTED', 'cleaned up'], []]);
        });

        for (const [id, status] of Object.entries({ timeout: 504, deadline: 504, failure: 500 })) {
          it(`answer a ${id} with ${status}, and report it`, async () => {
            expect(await (await request(id)).outcome).to.include({ status });
            expect(errors.join()).to.include(id);
          });
        }
      });
    }
  }

  it("work with Fastify's inject", async () => {
    const [app] = await loadApp('Fastify', makeReport);
    expect((await app.inject('/reports/7')).json()).to.eql({ id: '7' });
  });
});
