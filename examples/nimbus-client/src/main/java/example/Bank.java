package example;

import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.oauth2.sdk.ErrorResponse;
import com.nimbusds.oauth2.sdk.GeneralException;
import com.nimbusds.oauth2.sdk.Response;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.http.HTTPResponse;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.openid.connect.sdk.op.OIDCProviderMetadata;
import javax.net.ssl.SSLContext;

/** What the bank publishes, and how to reach it. A long-running client would fetch the keys again from time to time. */
record Bank(OIDCProviderMetadata metadata, JWKSet keys, Tls tls) {
    private static final int TIMEOUT_MILLIS = 30_000;

    static Bank discover(Issuer issuer, Tls tls) throws Exception {
        var metadata = OIDCProviderMetadata.resolve(issuer, request -> over(tls.anonymous(), request));
        var keys = over(tls.anonymous(), new HTTPRequest(HTTPRequest.Method.GET, metadata.getJWKSetURI())).send();
        return new Bank(metadata, JWKSet.parse(bodyOf(keys)), tls);
    }

    HTTPResponse send(HTTPRequest request) throws Exception {
        return over(tls.anonymous(), request).send();
    }

    /** For the mtls_endpoint_aliases, and for resources that take certificate-bound tokens (RFC 8705). */
    HTTPResponse sendWithCertificate(HTTPRequest request) throws Exception {
        return over(tls.withCertificate(), request).send();
    }

    /** Returns the response, or throws the OAuth error that it holds. */
    static <T extends Response> T accepted(T response) throws GeneralException {
        if (response instanceof ErrorResponse refusal) {
            throw new GeneralException(refusal.getErrorObject());
        }
        return response;
    }

    static String bodyOf(HTTPResponse response) throws GeneralException {
        if (!response.indicatesSuccess()) {
            throw new GeneralException("The bank answered " + response.getStatusCode() + ": " + response.getBody());
        }
        return response.getBody().strip();
    }

    private static HTTPRequest over(SSLContext context, HTTPRequest request) {
        request.setSSLSocketFactory(context.getSocketFactory());
        request.setConnectTimeout(TIMEOUT_MILLIS);
        request.setReadTimeout(TIMEOUT_MILLIS);
        return request;
    }
}
