// The servers of the seeded run. `create(upstream, errors)` makes the request listener.
import express4 from 'express4';
import { handler } from '../../../dist/node/http/index.js';
import { asAsync, inExpress, settings } from '../../support/servers/stacks.js';
import { recipes } from './recipes.js';
import { koaRoute, makeReport, nodeRoute } from './routes.js';

/** Takes turns among the ways in which a stack can run the route. */
function inTurns(listeners) {
  let turn = 0;
  return (req, res) => listeners[turn++ % listeners.length](req, res);
}

export const entries = [
  ...settings.map(({ title, stack, protocol, ways }) => ({
    title,
    protocol,
    create: (upstream, errors) =>
      inTurns(ways.map(([, way]) => way(stack.isKoa ? koaRoute(upstream) : nodeRoute, errors))),
  })),
  {
    title: 'Express 4 over HTTP/1',
    protocol: 'HTTP/1',
    create: (upstream, errors) =>
      inTurns(
        [nodeRoute, asAsync(nodeRoute)].map((fn) => inExpress(handler(fn), errors, express4)),
      ),
  },
  ...Object.entries(recipes).map(([name, recipe]) => ({
    title: `the ${name} recipe over HTTP/1`,
    protocol: 'HTTP/1',
    isRecipe: true,
    create: (upstream, errors) => recipe(makeReport, (error) => errors.push(error)),
  })),
];
