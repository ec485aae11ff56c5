/** A client id, a subject or another name. It stands apart from `validation.ts`, which would slow every function's start. */
export const wordPattern = /^[\x21-\x7e]{1,255}$/;

export const grantIdPattern = /^[\w-]{22}$/;
