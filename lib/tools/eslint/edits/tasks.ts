/** How a suggestion starts a task, or names the one that is running. */
import { hasTaskAsThis } from '../analysis/bodies.js';
import { functionAround } from '../analysis/syntax.js';
import type { Node, Source } from '../analysis/syntax.js';
import { importValue } from './names.js';
import type { Edit, Fixer } from './names.js';

/** What to write before `.member` to reach the task of the body around `place`. */
export function ownTask(source: Source, fixer: Fixer, place: Node): [text: string, edits: Edit[]] {
  if (hasTaskAsThis(source, functionAround(place)!)) return ['this', []];
  const [CPromise, imports] = importValue(source, fixer, place, 'CPromise');
  return [`${CPromise}.current?`, imports];
}

export function startGenerator(source: Source, fixer: Fixer, generator: Node): Edit[] {
  const [CPromise, imports] = importValue(source, fixer, generator, 'CPromise');
  const text = `${CPromise}.resolve(${source.getText(generator)})`;
  return [...imports, fixer.replaceText(generator, text)];
}
