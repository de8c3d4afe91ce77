import { once } from 'node:events';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { produce } from 'coscope/streams';
import { deferred, pendingTask } from '../../support/helpers.js';
import { recordErrors, versions } from '../../support/koa.js';
import { HOST, settleDown } from '../../support/network.js';

for (const { name, CPKoa } of versions) {
  describe(`a body stream whose cleanup fails, on ${name},`, () => {
    for (const [cause, stop, expected] of [
      ['a disconnect', (ctx, reader) => reader.cancel(), []],
      ['a deadline', (ctx) => void ctx.scope.deadline(1), ['deadline exceeded']],
      ['a shutdown', (ctx) => ctx.app.close(), ['server closed']],
    ]) {
      it(`has that failure reported once after ${cause}`, async () => {
        const app = recordErrors(new CPKoa());
        const started = deferred();
        const body = Readable.from(
          produce(function* (emit) {
            this.defer(() => settleDown().then(() => Promise.reject(new Error('cleanup'))));
            yield emit('first');
            yield pendingTask();
          }),
        );
        const closed = new Promise((resolve) => body.on('close', resolve));
        app.use((ctx) => {
          ctx.body = body;
          started.resolve(ctx);
        });
        const server = app.listen(0, HOST);
        await once(server, 'listening');
        const response = await fetch(`http://${HOST}:${server.address().port}`);
        await stop(await started.promise, response.body.getReader());
        await closed;
        await settleDown();
        await app.close();
        expect(app.errors.map(({ message }) => message)).to.have.members([...expected, 'cleanup']);
      });
    }
  });
}
