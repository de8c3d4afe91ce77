import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import { recordErrors, versions } from '../../support/koa.js';
import { HOST, get, settleDown } from '../../support/network.js';

for (const { name, CPKoa } of versions) {
  describe(`a body stream that has sent nothing yet, on ${name},`, () => {
    for (const [cause, stop, status, code] of [
      ['a shutdown', (ctx) => setImmediate(() => ctx.app.close()), 503, 'E_SERVER_CLOSED'],
      ['a timeout', (ctx) => ctx.scope.timeout(1), 504, 'E_REASON_TIMEOUT'],
    ]) {
      it(`is dropped for ${cause} with no error of its own`, async () => {
        const app = recordErrors(new CPKoa());
        app.use((ctx) => {
          ctx.body = new PassThrough();
          stop(ctx);
        });
        const server = app.listen(0, HOST);
        await once(server, 'listening');
        const [answered] = await get(`http://${HOST}:${server.address().port}`);
        await settleDown();
        await app.close();
        expect([answered, app.errors.map((error) => error.code)]).to.eql([status, [code]]);
      });
    }
  });
}
