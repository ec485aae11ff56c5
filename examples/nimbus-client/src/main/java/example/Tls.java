package example;

import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** Two ways to connect. Both trust only the bank's CAs, and one presents our certificate. */
record Tls(SSLContext anonymous, SSLContext withCertificate) {
    static Tls load(Path caFile, Path keystore, char[] password) throws Exception {
        var authorities = KeyStore.getInstance("PKCS12");
        authorities.load(null, null);
        try (var pem = Files.newInputStream(caFile)) {
            for (var certificate : CertificateFactory.getInstance("X.509").generateCertificates(pem)) {
                authorities.setCertificateEntry("ca-" + authorities.size(), certificate);
            }
        }
        var trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(authorities);
        var keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
        keys.init(KeyStore.getInstance(keystore.toFile(), password), password);

        var tls = new Tls(SSLContext.getInstance("TLS"), SSLContext.getInstance("TLS"));
        tls.anonymous.init(null, trust.getTrustManagers(), null);
        tls.withCertificate.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        return tls;
    }
}
