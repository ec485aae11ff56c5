package example;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.AuthorizationRequest;
import com.nimbusds.oauth2.sdk.TokenRequest;
import com.nimbusds.oauth2.sdk.auth.ClientAuthenticationMethod;
import com.nimbusds.oauth2.sdk.auth.PrivateKeyJWT;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.token.BearerAccessToken;
import com.nimbusds.openid.connect.sdk.rp.OIDCClientMetadata;
import com.nimbusds.openid.connect.sdk.rp.OIDCClientRegistrationRequest;
import com.nimbusds.openid.connect.sdk.rp.OIDCClientRegistrationResponseParser;
import java.net.URI;
import java.time.Instant;
import java.util.Date;

/** Our registration at the bank, and the key that signs for it. A real client registers once, and stores both. */
record Client(Bank bank, ClientID id, RSAKey key) {
    static final JWSAlgorithm ALGORITHM = JWSAlgorithm.PS256;

    /** RFC 7591. It adds a new key to the metadata. */
    static Client register(Bank bank, BearerAccessToken invitation, OIDCClientMetadata metadata) throws Exception {
        var key = new RSAKeyGenerator(2048).keyUse(KeyUse.SIGNATURE).keyIDFromThumbprint(true).generate();
        metadata.setJWKSet(new JWKSet(key.toPublicJWK()));
        metadata.setTokenEndpointAuthMethod(ClientAuthenticationMethod.PRIVATE_KEY_JWT);
        metadata.setTokenEndpointAuthJWSAlg(ALGORITHM);

        var endpoint = bank.metadata().getMtlsEndpointAliases().getRegistrationEndpointURI();
        var request = new OIDCClientRegistrationRequest(endpoint, metadata, invitation).toHTTPRequest();
        var response = Bank.accepted(OIDCClientRegistrationResponseParser.parse(bank.sendWithCertificate(request)));
        var id = response.toSuccessResponse().getClientInformation().getID();
        System.out.println("Registered: " + id);
        return new Client(bank, id, key);
    }

    /** Each assertion works once. Its audience is the issuer, which FAPI 2 requires and FAPI 1 allows. */
    PrivateKeyJWT authentication() throws Exception {
        var audience = URI.create(bank.metadata().getIssuer().getValue());
        return new PrivateKeyJWT(id, audience, ALGORITHM, key.toPrivateKey(), key.getKeyID(), null);
    }

    /** RFC 9101, with the claims that FAPI 1 Advanced 5.2.2 requires. */
    SignedJWT requestObject(AuthorizationRequest request) throws Exception {
        var now = Instant.now();
        var claims = new JWTClaimsSet.Builder(request.toJWTClaimsSet())
                .issuer(id.getValue())
                .audience(bank.metadata().getIssuer().getValue())
                .notBeforeTime(Date.from(now))
                .expirationTime(Date.from(now.plusSeconds(600)))
                .build();
        var jwt = new SignedJWT(new JWSHeader.Builder(ALGORITHM).keyID(key.getKeyID()).build(), claims);
        jwt.sign(new RSASSASigner(key));
        return jwt;
    }

    HTTPRequest tokenRequest(URI endpoint, AuthorizationCodeGrant grant) throws Exception {
        return new TokenRequest.Builder(endpoint, authentication(), grant).build().toHTTPRequest();
    }
}
