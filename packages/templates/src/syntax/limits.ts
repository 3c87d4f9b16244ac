/** How deep `@if`, `@for` and `@block` may stand inside one another, counted through includes and layouts. */
export const MAX_NESTING = 100;

export const TOO_NESTED = `@if, @for and @block are nested more than ${MAX_NESTING} deep.`;

/** How deep the tree of one expression may be. */
export const MAX_EXPRESSION_DEPTH = 200;

/** How long a chain of `@include` and `@extends` may be. */
export const MAX_INCLUDE_DEPTH = 32;

/** How many pieces of text, values and directives a template may come to with its includes in place. */
export const MAX_PARTS = 500_000;
