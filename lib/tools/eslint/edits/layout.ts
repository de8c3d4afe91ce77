/** Keeps the code that a suggestion moves or adds indented like its surroundings. */
import { nodesIn } from '../analysis/syntax.js';
import type { Node, Source } from '../analysis/syntax.js';

export const indentOf = (source: Source, node: Node): string =>
  /^\s*/.exec(source.lines[node.loc.start.line - 1])![0];

/** What goes between `statement` and one that is put beside it. */
export const separatorAt = (source: Source, statement: Node): string =>
  source.getTokenBefore(statement)?.loc.end.line === statement.loc.start.line
    ? ' '
    : `\n${indentOf(source, statement)}`;

/** The inside of `block` up to `end`, with its comments, as it would be written at `indent`. */
export function contentOf(
  source: Source,
  block: Node,
  indent: string,
  end = block.range[1] - 1,
): string {
  const text = source.text.slice(block.range[0] + 1, end);
  const [, present] = /\n([ \t]*)\S/.exec(text) ?? [];
  // The spaces in a template of several lines are part of its value.
  const hasLongTemplate = nodesIn(source, block).some(
    ({ type, loc }) => type === 'TemplateLiteral' && loc.start.line !== loc.end.line,
  );
  if (present === undefined || hasLongTemplate) return text.trim();
  return text.trim().replaceAll(`\n${present}`, `\n${indent}`);
}
