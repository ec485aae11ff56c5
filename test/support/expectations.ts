import { expect } from 'vitest';

const allowedText = /^[\x20\x21\x23-\x5b\x5d-\x7e]+$/;

/** The description pins the guard that refused, so that another guard cannot stand in for a missing one. */
export function expectError(response, status, error, description) {
  expect({ status: response.status, ...response.body }).toEqual({
    status,
    error,
    error_description: expect.stringMatching(description),
  });
  expect(response.body.error_description).toMatch(allowedText);
  expect(response.headers.get('cache-control')).toBe('no-store');
}

function textOf(page, id) {
  const text = new RegExp(`id="${id}">([^<]*)<`).exec(page.html)?.[1];
  return text?.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
}

export function expectErrorPage(page, error, description, status = 400) {
  expect({
    status: page.status,
    location: page.location,
    error: textOf(page, 'error-code'),
    description: textOf(page, 'error-description'),
  }).toEqual({ status, location: undefined, error, description: expect.stringMatching(description) });
}

/** An error that came back to the client by way of the browser. */
export function expectRefusal({ parameters }, error, description) {
  expect(parameters).toMatchObject({ error, error_description: expect.stringMatching(description) });
  expect(parameters).not.toHaveProperty('code');
}
