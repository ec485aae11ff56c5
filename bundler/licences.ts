import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'esbuild';
import { writeAtomically } from './atomic-write.ts';
import { packagePath } from './package-root.ts';

function noticeOf(directory: string): { title: string; text: string } {
  const read = (name: string): string => readFileSync(join(directory, name), 'utf8').trim();
  const { name, version, license } = JSON.parse(read('package.json'));
  const files = readdirSync(directory).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return {
    title: `${name} ${version} (${license})`,
    text: files.map(read).join('\n\n') || 'These packages name their licence, and ship no file with its text.',
  };
}

/** Writes the version and the licence of each package whose code a build copies. */
export function licences(file: string): Plugin {
  return {
    name: 'licences',
    setup(build) {
      build.onEnd(async ({ metafile }) => {
        const copied = Object.values(metafile?.outputs ?? {}).flatMap(({ inputs }) => Object.keys(inputs));
        const directories = copied.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []);
        const titles = new Map<string, string[]>();
        for (const directory of new Set(directories.sort())) {
          const { title, text } = noticeOf(packagePath(directory));
          titles.set(text, [...(titles.get(text) ?? []), title]);
        }
        const sections = [...titles].map(([text, names]) => `${names.join('\n')}\n\n${text}\n`);
        await writeAtomically(file, sections.join(`\n${'='.repeat(80)}\n\n`));
      });
    },
  };
}
