import { randomBytes } from 'node:crypto';
import { Secret, TOTP } from 'otpauth';
import { renderUnicodeCompact } from 'uqr';
import { InputError } from '../shared/config/input-error.ts';
import { readJsonFile, readSecretFile } from '../shared/config/text-file.ts';
import { type Command, parseArguments, UsageError } from './command.ts';
import { localAdmin, problemsIn } from './local-admin.ts';

/** The blocks are the code's light squares, so a terminal is told to draw them white on black, whatever its theme. */
function qrCode(text: string): string {
  const picture = renderUnicodeCompact(text, { ecc: 'M', border: 4 });
  return process.stdout.isTTY ? picture.replace(/^.+$/gm, '\x1b[97;40m$&\x1b[0m') : picture;
}

export const usersAdd: Command = {
  usage: 'users add USERNAME --local DIR [--subject ID] [--password-file FILE] [--claims FILE] [--replace]',
  help: `Adds a test customer to the builtin sign-in, and shows the QR code for their authenticator app.
--local DIR           the data directory of a running local stack
--subject ID          the customer's id, which becomes sub (default: a random one)
--password-file FILE  a file with the password, of 12 characters or more (default: a random one, shown once)
--claims FILE         a JSON object with values for the tenant's claims
--replace             give an existing customer a new password, QR code and claims; their id and grants stay`,

  async run(args) {
    const { options, positionals, switches } = parseArguments(
      args,
      ['local', 'subject', 'password-file', 'claims'],
      ['USERNAME'],
      ['replace'],
    );
    const { local, subject, claims, 'password-file': passwordFile } = options;
    if (!local) throw new UsageError('--local DIR is required');
    const password = passwordFile ? readSecretFile(passwordFile) : randomBytes(15).toString('base64url');
    const secret = new Secret({ size: 20 });
    const response = await localAdmin(local)(switches.includes('replace') ? 'PUT' : 'POST', '/users', {
      username: positionals[0],
      subject,
      password,
      totp_secret: secret.base32,
      claims: claims && readJsonFile(claims),
    });
    if (response.status === 404)
      throw new InputError('This tenant does not use the builtin sign-in, so it has no users');
    if (response.status === 409)
      throw new InputError('That username is taken; add --replace to give it new credentials');
    const problems = problemsIn(response);
    if (problems.length > 0) throw new InputError(problems.join('\n'));

    const { username, subject: stored, tenant_name } = response.body;
    // A colon would end the issuer's part of the label.
    const uri = new TOTP({
      issuer: String(tenant_name).replaceAll(':', ' '),
      label: String(username),
      secret,
    }).toString();
    console.log(`Stored ${username}, with the subject ${stored}. What follows is shown only now.
${passwordFile ? '' : `\nPassword: ${password}\n`}
Scan this with an authenticator app, or type in the key ${secret.base32}

${qrCode(uri)}

${uri}`);
  },
};
