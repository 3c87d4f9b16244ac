/** A mistake found by checking. Lines and columns count from 1. */
export interface Problem {
  readonly message: string;
  /** Missing for a problem with the TypeScript configuration as a whole. */
  readonly place?: { readonly file: string; readonly line: number; readonly column: number };
}
