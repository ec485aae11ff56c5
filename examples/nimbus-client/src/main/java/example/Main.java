package example;

import com.nimbusds.oauth2.sdk.GeneralException;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.oauth2.sdk.token.BearerAccessToken;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;

/** Reads the command line and the settings, and runs one flow. */
public final class Main {
    public static void main(String[] args) throws Exception {
        if (args.length != 3 || !List.of("accounts", "payment").contains(args[1])) {
            System.err.println("Usage: java -jar nimbus-client.jar SETTINGS accounts|payment INITIAL_ACCESS_TOKEN");
            System.exit(2);
        }
        var settings = new Properties();
        try (var reader = Files.newBufferedReader(Path.of(args[0]))) {
            settings.load(reader);
        }
        var tls = Tls.load(
                Path.of(settings.getProperty("ca")),
                Path.of(settings.getProperty("keystore")),
                settings.getProperty("keystorePassword").toCharArray());
        var invitation = new BearerAccessToken(args[2]);

        try (var callback = new Callback(tls.withCertificate())) {
            var bank = Bank.discover(new Issuer(settings.getProperty("issuer")), tls);
            if (args[1].equals("accounts")) {
                AccountsFlow.run(bank, invitation, callback, URI.create(settings.getProperty("accounts")));
            } else {
                PaymentFlow.run(bank, invitation, callback, URI.create(settings.getProperty("payments")));
            }
        } catch (GeneralException failure) {
            var error = failure.getErrorObject();
            System.err.println("Failed: " + (error == null ? failure.getMessage() : error.toJSONObject()));
            System.exit(1);
        }
    }
}
