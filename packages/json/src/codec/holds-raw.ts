import type { TypeNode } from "../types/node.js";

function childrenOf(node: TypeNode): Iterable<TypeNode> {
  switch (node.kind) {
    case "array":
    case "map":
      return [node.item];
    case "object":
      return node.shape.fields.map((field) => field.node);
    case "model":
      return [node.target()];
    case "union":
      return node.variants.values();
    default:
      return [];
  }
}

const answers = new WeakMap<TypeNode, boolean>();

/** Whether a `json.raw` is anywhere in the type. Only then need the parser keep each value's text. */
export function holdsRaw(root: TypeNode): boolean {
  let answer = answers.get(root);
  if (answer === undefined) {
    const reached = new Set([root]);
    for (const node of reached) for (const child of childrenOf(node)) reached.add(child);
    answer = [...reached].some((node) => node.kind === "raw");
    answers.set(root, answer);
  }
  return answer;
}
