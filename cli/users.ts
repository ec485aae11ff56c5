import { randomBytes } from 'node:crypto';
import { Secret, TOTP } from 'otpauth';
import { renderUnicodeCompact } from 'uqr';
import { AdminError } from '../sdk/admin-connection.ts';
import { InputError } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/json-file.ts';
import { readSecretFile } from '../shared/config/text-file.ts';
import { explainMissingRoute, tenantHelp, tenantOptions, tenantUsage, withAdmin } from './admin.ts';
import { type Command, parseArguments } from './command.ts';

/** The blocks are the code's light squares, so a terminal is told to draw them white on black, whatever its theme. */
function qrCode(text: string): string {
  const picture = renderUnicodeCompact(text, { ecc: 'M', border: 4 });
  return process.stdout.isTTY ? picture.replace(/^.+$/gm, '\x1b[97;40m$&\x1b[0m') : picture;
}

const hasNoUsers = explainMissingRoute('This tenant does not use the builtin sign-in, so it has no users');

function explainRefusal(error: unknown): never {
  if (!(error instanceof AdminError && error.status === 409)) return hasNoUsers(error);
  throw new InputError('That username is taken; add --replace to give it new credentials');
}

export const usersAdd: Command = {
  usage: `users add USERNAME ${tenantUsage} [--subject ID] [--password-file FILE] [--claims FILE] [--replace]`,
  help: `Adds a test customer to the builtin sign-in, and shows the QR code for their authenticator app.
--subject ID          the customer's id, which becomes sub (default: a random one)
--password-file FILE  a file with the password, of 12 characters or more (default: a random one, shown once)
--claims FILE         a JSON object with values for the tenant's claims
--replace             give an existing customer a new password, QR code and claims; their id and grants stay
${tenantHelp}`,

  async run(args, report) {
    const { options, positionals, switches } = parseArguments(
      args,
      [...tenantOptions, 'subject', 'password-file', 'claims'],
      ['USERNAME'],
      ['replace'],
    );
    const { subject, claims, 'password-file': passwordFile } = options;
    const password = passwordFile ? readSecretFile(passwordFile) : randomBytes(15).toString('base64url');
    const secret = new Secret({ size: 20 });
    const user = {
      username: positionals[0],
      subject,
      password,
      totp_secret: secret.base32,
      claims: claims && readJsonFile(claims),
    };
    const method = switches.includes('replace') ? 'PUT' : 'POST';
    const { body } = await withAdmin(options, ({ call }) => call(method, '/users', {}, user).catch(explainRefusal));

    const { username, subject: stored, tenant_name } = body;
    // A colon would end the issuer's part of the label.
    const uri = new TOTP({
      issuer: String(tenant_name).replaceAll(':', ' '),
      label: String(username),
      secret,
    }).toString();
    const value = {
      username,
      subject: stored,
      password: passwordFile ? undefined : password,
      totp_secret: secret.base32,
      otpauth_uri: uri,
    };
    report(
      value,
      `Stored ${username}, with the subject ${stored}. What follows is shown only now.
${passwordFile ? '' : `\nPassword: ${password}\n`}
Scan this with an authenticator app, or type in the key ${secret.base32}

${qrCode(uri)}

${uri}`,
    );
  },
};

export const usersDelete: Command = {
  usage: `users delete USERNAME ${tenantUsage}`,
  help: `Deletes a test customer. Their grants stay until they are revoked.\n${tenantHelp}`,

  async run(args, report) {
    const { options, positionals } = parseArguments(args, tenantOptions, ['USERNAME']);
    const { body } = await withAdmin(options, ({ call }) =>
      call('DELETE', '/users', { username: positionals[0] }).catch(hasNoUsers),
    );
    report(body, `Deleted ${body.username}. To end their grants: grants revoke --subject ${body.subject}`);
  },
};
