import type { Draft, Task } from "./draft.js";

/**
 * Notes work that the response must wait for even if its promise is dropped. When `work` settles, `then` or
 * `otherwise` runs, and may give more to wait for; neither may throw.
 */
export function startTask(
  draft: Draft,
  entry: number,
  work: PromiseLike<unknown>,
  then?: () => void | Promise<void>,
  otherwise?: (error: unknown) => void | Promise<void>,
): Promise<void> {
  const finish = (more?: void | Promise<void>): void | Promise<void> => {
    if (more !== undefined) return more.then(finish);
    const tasks = draft.tasks as Task[];
    if (tasks.length === 1) draft.tasks = undefined;
    else tasks.splice(tasks.indexOf(task), 1);
  };
  const promise = Promise.resolve(work).then(
    () => finish(then?.()),
    (error: unknown) => finish(otherwise?.(error)),
  );
  const task: Task = { entry, revision: draft.revision, promise };
  if (draft.tasks === undefined) draft.tasks = [task];
  else draft.tasks.push(task);
  return promise;
}

/** The outermost task still running within the given entry. */
export function taskWithin(draft: Draft, entry: number): Task | undefined {
  let found: Task | undefined;
  for (const task of draft.tasks ?? []) {
    if (task.entry > entry && !task.isAbandoned && (found === undefined || task.entry < found.entry)) found = task;
  }
  return found;
}

/** Waits for all the work that began within the given entry. */
export function awaitTasksWithin(draft: Draft, entry: number): void | Promise<void> {
  return taskWithin(draft, entry)?.promise.then(() => awaitTasksWithin(draft, entry));
}

/** Lets the response go without the work that began within the given entry. */
export function abandonTasksWithin(draft: Draft, entry: number): void {
  for (const task of draft.tasks ?? []) if (task.entry > entry) task.isAbandoned = true;
}
