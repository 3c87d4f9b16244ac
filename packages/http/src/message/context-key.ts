declare const VALUE: unique symbol;

/** Names a value that middleware passes inward, and carries its type. */
export interface ContextKey<Value> {
  readonly name: string;
  readonly [VALUE]?: (value: Value) => Value;
}

/** Makes a key for `req.set` and `req.get`. Keys are told apart by identity; the name is for debugging. */
export function contextKey<Value>(name: string): ContextKey<Value> {
  return Object.freeze({ name });
}
