// Runs each scenario on a plain library and on our adapter for it, and expects the same outcome.
import { expect } from 'chai';
import sinon from 'sinon';
import { strayErrors } from '../../../support/helpers.js';
import { settleDown, until } from '../../../support/network.js';
import { useClient } from '../../../support/servers/client.js';
import { fit, settings } from '../../../support/servers/stacks.js';
import { scenarios } from './scenarios.js';

describe('servers, beside the plain library', () => {
  const open = useClient();

  /** What the client saw, what the route logged, and which errors were reported. */
  async function play(scenario, stack, protocol, createListener) {
    const errors = [];
    const scene = { log: [], hasArrived: () => until(() => call.answer.body) };
    const withScene = (route) =>
      function* (...args) {
        yield* route(scene, ...args);
      };
    const route =
      stack.isKoa && scenario.koa ? withScene(scenario.koa) : fit(stack, withScene(scenario.node));
    const listener = createListener(route, errors);
    let response, isClosed;
    const send = await open(protocol, (req, res) => {
      response = res;
      (res.stream ?? res).on('close', () => (isClosed = true));
      listener(req, res);
    });

    const call = send(scenario.request);
    await scenario.client?.(call, scene);
    const outcome = await call.outcome;
    await until(() => isClosed);
    await settleDown();
    scenario.after?.(scene, response);
    errors.push(...(await strayErrors()));
    // Koa 3 may report a broken stream again, or follow it with the close that it caused.
    const messages = [...new Set(errors.map((error) => error.message))];
    const distinct = messages.filter((text, index) => !index || text !== 'Premature close');
    return { ...outcome, log: scene.log, errors: distinct };
  }

  function compare(scenario, stack, protocol) {
    return async () => {
      const warnings = sinon.stub(process, 'emitWarning');
      const plain = await play(scenario, stack, protocol, stack.plain);
      expect(plain, 'the plain library').to.deep.include(scenario.expected);
      const plainWarnings = warnings.args.splice(0).length;

      for (const [way, createListener] of Object.entries(stack.ours)) {
        const isQuiet = scenario.isQuiet || (scenario.stopsGenerator && way.includes('generator'));
        const ours = await play(scenario, stack, protocol, createListener);
        expect(ours, way).to.eql(isQuiet ? { ...plain, errors: [] } : plain);
        expect(warnings.args.splice(0), way).to.have.lengthOf.at.most(plainWarnings);
      }
    };
  }

  for (const { title: setting, stack, protocol } of settings) {
    for (const [kind, rows] of Object.entries(scenarios)) {
      describe(`${setting}, ${kind}`, () => {
        for (const [title, scenario] of Object.entries(rows)) {
          if (!(scenario.node || stack.isKoa) || scenario.only?.test(setting) === false) continue;
          it(title, compare(scenario, stack, protocol));
        }
      });
    }
  }
});
