// Stands in for a model, on loopback. It asks for every tool, and then reads their results out.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { CPromise } from 'coscope';
import { handler } from 'coscope/http';

const askForTools = (tools) =>
  tools.flatMap(({ function: { name } }, index) => [
    { tool_calls: [{ index, id: `call-${index}`, function: { name, arguments: '{"city":' } }] },
    { tool_calls: [{ index, function: { arguments: '"Lisbon"}' } }] },
  ]);

function readOut(results) {
  const facts = results.map(({ content }) => content).join(' and ');
  const text = `The tools said ${facts}. So take the bicycle, but leave early, as the roads may be busy.`;
  return text.split(/(?= )/).map((content) => ({ content }));
}

const complete = handler(function* (req, res) {
  const { messages, tools } = yield json(req);
  const results = messages.filter(({ role }) => role === 'tool');
  const send = (choice) => res.write(`data: ${JSON.stringify({ choices: [choice] })}\n\n`);

  res.writeHead(200, { 'content-type': 'text/event-stream' });
  for (const delta of results.length ? readOut(results) : askForTools(tools)) {
    send({ delta });
    yield CPromise.delay(150);
  }
  send({ delta: {}, finish_reason: results.length ? 'stop' : 'tool_calls' });
  res.end('data: [DONE]\n\n');
});

export async function startDemoServer() {
  const server = createServer(complete).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server;
}
