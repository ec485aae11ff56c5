import { InputError } from './input-error.ts';
import { readBytes, readText } from './text-file.ts';

/** It is part of every page, and of the settings that every function loads. */
const mostBytes = 65_536;

const signatures = { png: /^\x89PNG/, jpeg: /^\xff\xd8\xff/, webp: /^RIFF.{4}WEBP/s };

function svgIn(file: string, bytes: Buffer): Buffer {
  if (!bytes.toString('latin1').replaceAll('\0', '').includes('<svg')) {
    throw new InputError(`${file}: is not an SVG, PNG, JPEG or WebP image`);
  }
  // The declaration may name an encoding that the text no longer has.
  const text = readText(file)
    .trim()
    .replace(/^<\?xml\s[^>]*>\s*/, '')
    .replace(/\r\n?/g, '\n');
  if (!/xmlns\s*=\s*["']http:\/\/www\.w3\.org\/2000\/svg["']/.test(text) || !/(<\/svg\s*>|<svg[^>]*\/>)/.test(text)) {
    throw new InputError(
      `${file}: a browser would not draw it; it needs xmlns="http://www.w3.org/2000/svg" and its </svg>`,
    );
  }
  return Buffer.from(text);
}

/** The image as a `data:` URL. Pages show it in an `img`, where an SVG can run nothing and load nothing. */
export function readLogo(file: string): string {
  const bytes = readBytes(file);
  const [type] = Object.entries(signatures).find(([, start]) => start.test(bytes.toString('latin1', 0, 12))) ?? [];
  const image = type ? bytes : svgIn(file, bytes);
  if (image.length > mostBytes) {
    throw new InputError(
      `${file}: has ${image.length} bytes, and a logo may have ${mostBytes}; it is shown 40 pixels high`,
    );
  }
  return `data:image/${type ?? 'svg+xml'};base64,${image.toString('base64')}`;
}
