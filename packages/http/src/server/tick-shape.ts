import { createHook, type HookCallbacks } from "node:async_hooks";

/** Never read. Holding it is its job. */
const kept: object[] = [];

/**
 * Keeps one of `process.nextTick`'s records alive. Otherwise a full garbage collection in a quiet moment frees their
 * hidden class, after which V8 makes each record the slow way for good, and every request costs a tenth more. Node 20
 * does not show this. A hook is the only public way to such a record, and it is on for this one call.
 */
export function keepTickShape(): void {
  if (kept.length > 0 || Number.parseInt(process.versions.node, 10) <= 20) return;
  const init: HookCallbacks["init"] = (_id, _type, _trigger, record) => void kept.push(record);
  const hook = createHook({ init, trackPromises: false } as HookCallbacks).enable();
  process.nextTick(() => {});
  hook.disable();
}
