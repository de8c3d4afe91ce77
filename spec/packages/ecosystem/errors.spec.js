// Errors that have been copied, wrapped or logged.
import { Writable } from 'node:stream';
import { inspect } from 'node:util';
import Boom from '@hapi/boom';
import { miniSerializeError } from '@reduxjs/toolkit';
import { expect } from 'chai';
import { CPromise, CanceledError, TimeoutError } from 'coscope';
import _ from 'lodash';
import pino from 'pino';
import { deserializeError, serializeError } from 'serialize-error';
import VError from 'verror';
import { reactive } from 'vue';
import winston from 'winston';
import { reasonOf, turn } from '../../support/helpers.js';

const copiers = {
  'new Boom': (error) => new Boom.Boom(error),
  boomify: (error) => Boom.boomify(error, { statusCode: 503 }),
  VError: (error) => new VError(error, 'wrapped'),
  'serialize-error': (error) => deserializeError(serializeError(error)),
  miniSerializeError,
  structuredClone,
  'lodash assignIn': (error) => _.assignIn(new Error(), error),
  'lodash cloneDeep': _.cloneDeep,
  'Object.create': Object.create,
  'its descriptors': (error) =>
    Object.create(Object.getPrototypeOf(error), Object.getOwnPropertyDescriptors(error)),
  'Object.freeze': Object.freeze,
  'a reactive holder': (error) => reactive({ error }).error,
  'a Proxy': (error) => new Proxy(error, {}),
};

const reasons = {
  'a cancel': () => reasonOf(CPromise.delay(60_000).timeout(1)),
  'a deadline': () => reasonOf(CPromise.delay(60_000).deadline(1)),
};

describe('a copy of an error', () => {
  for (const [name, copy] of Object.entries(copiers)) {
    it(`made by ${name} settles a task, and all that waits on it`, async () => {
      for (const reason of Object.values(reasons)) {
        const thrown = copy(await reason());
        const log = [];
        const task = CPromise.run(function* () {
          this.defer(() => log.push('cleaned'));
          yield CPromise.all([
            CPromise.run(function* () {
              yield;
              throw thrown;
            }).then(),
          ]);
        });
        expect(await reasonOf(task)).to.equal(thrown);
        expect(log).to.deep.equal(['cleaned']);
      }
    });

    it(`made by ${name} serves as the reason of a cancel`, async () => {
      const reason = copy(await reasons['a cancel']());
      const task = CPromise.delay(60_000).then();
      expect(task.cancel(reason)).to.equal(true);
      const error = await reasonOf(task);
      expect(error).to.be.instanceOf(CanceledError);
      expect([error, error.cause]).to.include(reason);
    });
  }

  it('made by Boom in the catch block of a canceled body is what the task rejects with', async () => {
    const task = CPromise.run(function* () {
      try {
        yield CPromise.delay(60_000);
      } catch (error) {
        throw new Boom.Boom(error, { statusCode: 499 });
      }
    });
    task.cancel();
    expect((await reasonOf(task)).output.statusCode).to.equal(499);
  });
});

function capture(log) {
  let text = '';
  log(new Writable({ write: (chunk, _encoding, done) => ((text += chunk), done()) }));
  return turn().then(() => text);
}

const loggers = {
  JSON: (fields) => JSON.stringify(fields),
  pino: (fields) =>
    capture((stream) => pino({ base: null, timestamp: false }, stream).info(fields)),
  winston: (fields) =>
    capture((stream) =>
      winston
        .createLogger({ transports: new winston.transports.Stream({ stream }) })
        .info('message', fields),
    ),
  'serialize-error': (fields) =>
    JSON.stringify(serializeError(Object.assign(new Error(), fields)).task),
};

describe('a logger', () => {
  for (const [name, print] of Object.entries(loggers)) {
    it(`such as ${name} prints a task as it does a promise`, async () => {
      const busy = CPromise.run(function* () {
        this.spawn(CPromise.delay(60_000));
        yield [CPromise.delay(60_000).timeout(60_000)];
      }).progress(() => {});
      const expected = await print({ task: Promise.resolve() });
      expect(expected).to.include('{}');
      for (const task of [busy, CPromise.resolve({ secret: 1 })]) {
        expect(await print({ task })).to.equal(expected);
      }
      await busy.halt();
      expect(await print({ task: busy })).to.equal(expected);
    });
  }

  it('prints our errors with their type, and without their task', async () => {
    const { err: canceled } = JSON.parse(await loggers.pino({ err: await reasons['a cancel']() }));
    expect(canceled).to.have.all.keys('type', 'message', 'stack', 'code', 'priority', 'forced');
    expect(canceled).to.include({ type: 'CanceledError', code: 'E_REASON_TIMEOUT' });
    const late = await reasons['a deadline']();
    expect(JSON.parse(await loggers.pino({ err: late })).err.type).to.equal(TimeoutError.name);
    expect(inspect(late)).to.include('TimeoutError: deadline exceeded');
  });
});
