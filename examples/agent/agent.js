import { CPromise } from 'coscope';
import { each } from 'coscope/streams';
import { log } from './log.js';

const MOST_TURNS = 10;

/** Streams one reply of the model, and gives it as a message. */
const askModel = CPromise.promisify(function* ({ client, model, tools, onText }, messages) {
  const request = { model, messages, tools: tools.map(describe), stream: true };
  const calls = [];
  let content = '';
  let finishReason;

  yield each(
    // However the loop ends, this signal closes the connection.
    (signal) => client.chat.completions.create(request, { signal }),
    ({ choices: [choice] }) => {
      const { content: text, tool_calls: parts } = choice?.delta ?? {};
      finishReason ??= choice?.finish_reason;
      if (text) {
        content += text;
        onText(text);
      }
      for (const { index, id, function: part } of parts ?? []) {
        calls[index] ??= { id, type: 'function', function: { name: part.name, arguments: '' } };
        calls[index].function.arguments += part?.arguments ?? '';
      }
    },
    { idleTimeout: 30_000 },
  );

  if (!finishReason) throw new Error('The reply broke off');
  return { role: 'assistant', content, tool_calls: calls.length ? calls : undefined };
});

const describe = ({ name, description, parameters }) => ({
  type: 'function',
  function: { name, description, parameters },
});

/** Runs one tool, and gives its result as a message. The model is told if it fails or is late. */
const callTool = CPromise.promisify(function* (tools, { id, function: { name, arguments: json } }) {
  let result;
  try {
    const tool = tools.find((candidate) => candidate.name === name);
    if (!tool) throw new Error('no such tool');
    log(`${name} ${json}`);
    result = yield CPromise.try(tool.run, JSON.parse(json)).deadline(tool.deadline);
    log(`${name} done`);
  } catch (error) {
    // Ctrl-C must end the agent. A tool's own deadline must not.
    this.rethrowIfCanceled(error);
    log(`${name} failed: ${error.message}`);
    result = { error: error.message };
  }
  return { role: 'tool', tool_call_id: id, content: JSON.stringify(result) };
});

/** Answers `question`. `agent` is `{ client, model, tools, onText }`. */
export const runAgent = CPromise.promisify(function* (agent, question) {
  const messages = [{ role: 'user', content: question }];
  for (let turn = 1; turn <= MOST_TURNS; turn++) {
    log(`turn ${turn}`);
    const reply = yield askModel(agent, messages);
    if (!reply.tool_calls) return reply.content;
    const results = yield CPromise.all(reply.tool_calls.map((call) => callTool(agent.tools, call)));
    messages.push(reply, ...results);
  }
  throw new Error(`There was no answer after ${MOST_TURNS} turns`);
});
