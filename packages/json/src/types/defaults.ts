import { mapLeaves } from "../text/records.js";
import { type LimitCheck, limitCheck } from "./limits.js";
import { modelNode } from "./models.js";
import type { TypeNode } from "./node.js";

function copy(value: unknown): unknown {
  return mapLeaves(value, (leaf) => {
    if (leaf instanceof Date) return new Date(leaf);
    const model = typeof leaf === "object" ? modelNode(leaf?.constructor)?.shape.model : undefined;
    return model ? Object.assign(new model(), copy({ ...(leaf as object) })) : leaf;
  });
}

/** The `default` option's value. An object is copied, so that one result's changes do not show in the next. */
export function defaultOf(node: TypeNode): unknown {
  const given = node.options.default;
  if (typeof given === "function") return given();
  if (node.kind === "any" && given) return node.wrap(copy((given as { value: unknown }).value));
  return typeof given === "object" ? copy(given) : given;
}

/** Whether the key may be left out, given what the field would then hold. */
export function mayBeMissing(
  node: TypeNode,
  fallback: unknown,
  check: LimitCheck | undefined = limitCheck(node),
): boolean {
  if (node.options.required) return false;
  if (fallback === undefined) return node.options.optional === true;
  return fallback === null || check?.(fallback as never) === undefined;
}
