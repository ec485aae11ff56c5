/** What an `Accept` or `Accept-Language` header lets us send, best first and in lower case (RFC 9110 12.4.2). */
export function preferencesIn(header = ''): string[] {
  const ranges = header
    .toLowerCase()
    .split(',')
    .map((range) => {
      const [name = '', ...parameters] = range.split(';').map((part) => part.trim());
      return { name, weight: Number(parameters.find((each) => each.startsWith('q='))?.slice(2) ?? 1) };
    });
  return ranges
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ name }) => name);
}
