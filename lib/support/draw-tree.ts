/** Past this the drawing stops moving right, or a deep tree would take quadratic space. */
const WIDEST_INDENT = 120;

/** A line for each node. One that comes up again is marked as shared, and drawn without its children. */
export function drawTree<Node extends { readonly children: readonly Node[] }>(
  roots: readonly Node[],
  lineOf: (node: Node) => string,
): string {
  const lines: string[] = [];
  const drawn = new Set<Node>();
  // A loop, as tasks nest deeper than calls can.
  const stack = roots
    .map((root): [Node, branch: string, indent: string] => [root, '', ''])
    .reverse();
  while (stack.length) {
    const [node, branch, indent] = stack.pop()!;
    const isShared = drawn.has(node);
    lines.push(branch + lineOf(node) + (isShared ? ' (shared)' : ''));
    drawn.add(node);
    if (isShared) continue;
    [...node.children].reverse().forEach((child, notLast) => {
      const deeper = indent.length < WIDEST_INDENT ? indent + (notLast ? '│  ' : '   ') : indent;
      stack.push([child, indent + (notLast ? '├─ ' : '└─ '), deeper]);
    });
  }
  return lines.join('\n');
}
