// Runs the recipe of docs/debugging.md, as it stands there, on the real SDK.
import { readFileSync } from 'node:fs';
import { SpanStatusCode } from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { enableDebug } from 'coscope/debug';

const exporter = new InMemorySpanExporter();
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
provider.register();

const page = readFileSync(new URL('../../../docs/debugging.md', import.meta.url), 'utf8');
const recipe = /## OpenTelemetry[^]*?```js fragment\n([^]*?)```/
  .exec(page)[1]
  .replace(/from '(.*)'/g, (_, name) => `from '${import.meta.resolve(name)}'`);
const { traced } = await import(`data:text/javascript,${encodeURIComponent(recipe)}`);

const { delay, run } = CPromise;
const settled = (...tasks) => CPromise.allSettled(tasks);

/** The spans that have ended, in that order, each as `parent > name`. */
async function spans() {
  await provider.forceFlush();
  const ended = exporter.getFinishedSpans();
  const nameOf = (id) => ended.find((span) => span.spanContext().spanId === id)?.name ?? '';
  return ended.map(({ name, parentSpanContext, attributes, status, events }) => ({
    path: `${nameOf(parentSpanContext?.spanId)} > ${name}`.trim(),
    attributes,
    status: status.code,
    events,
  }));
}

const paths = async () => (await spans()).map(({ path }) => path);

for (const isDebugging of [false, true]) {
  describe(`the OpenTelemetry recipe, with debugging ${isDebugging ? 'on' : 'off'}`, () => {
    let disable;
    beforeEach(() => {
      exporter.reset();
      disable = isDebugging ? enableDebug({ onWarning() {} }) : undefined;
    });
    afterEach(() => disable?.());

    it('nests the spans of requests that run side by side, through pools and children', async () => {
      const shared = delay(5);
      const request = (id) =>
        traced(id, () =>
          run(function* () {
            yield shared;
            yield this.spawn(() => traced(`${id} child`, () => delay(1)));
            const mapper = (n) => traced(`${id} item ${n}`, () => delay(1));
            yield CPromise.all([1, 2], { concurrency: 1, mapper });
            return id;
          }),
        );
      expect(await CPromise.all(['a', 'b'].map(request))).to.deep.equal(['a', 'b']);
      expect(await paths()).to.have.members(
        ['a', 'b'].flatMap((id) => [
          `> ${id}`,
          ...['child', 'item 1', 'item 2'].map((name) => `${id} > ${id} ${name}`),
        ]),
      );
    });

    it('lets a cancel through, records it as an attribute, and ends after cleanup', async () => {
      const task = traced('request', () =>
        run(function* () {
          this.defer(() => traced('cleanup', () => delay(1)));
          yield traced('query', () => delay(60_000));
        }),
      );
      traced('canceler', () => run(() => task.cancel()));
      await settled(task);
      const [query, cleanup, request] = (await spans()).filter(({ path }) => /request/.test(path));
      const attributes = { 'task.canceled': true, 'task.cancel_code': 'E_REASON_CANCELED' };
      const canceled = { attributes, status: SpanStatusCode.UNSET, events: [] };
      expect(query).to.deep.equal({ path: 'request > query', ...canceled });
      expect(cleanup).to.deep.include({ path: 'request > cleanup', attributes: {} });
      expect(request).to.deep.equal({ path: '> request', ...canceled });
    });

    it('would keep the cancel out with a finally link', async () => {
      const query = delay(20, 'finished');
      query.finally(() => {});
      query.then().cancel();
      expect(await query).to.equal('finished');
    });

    it('records a timeout as a cancel, and a deadline as an error', async () => {
      await settled(traced('timeout', () => delay(60_000).timeout(1)));
      await settled(traced('deadline', () => delay(60_000).deadline(1)));
      const [timeout, deadline] = await spans();
      expect(timeout.attributes['task.cancel_code']).to.equal('E_REASON_TIMEOUT');
      expect([timeout.status, deadline.status]).to.eql([
        SpanStatusCode.UNSET,
        SpanStatusCode.ERROR,
      ]);
    });

    it('records a failure with its async stack, and passes it on', async () => {
      const failure = new Error('boom');
      const task = traced('request', () =>
        run(function* handle() {
          yield* delay(1).then(() => Promise.reject(failure));
        }),
      );
      expect((await settled(task))[0].reason).to.equal(failure);
      const [{ status, events }] = await spans();
      expect(status).to.equal(SpanStatusCode.ERROR);
      expect(events[0].attributes['exception.stacktrace']).to.include('at async handle');
    });

    it('ends the span of a task that is over at once, has no reason, or cannot start', async () => {
      await traced('ready', () => CPromise.resolve(1));
      await settled(traced('no reason', () => CPromise.reject()));
      expect(() => traced('bad', () => delay('soon'))).to.throw(TypeError);
      expect(await paths()).to.deep.equal(['> ready', '> no reason', '> bad']);
    });
  });
}
