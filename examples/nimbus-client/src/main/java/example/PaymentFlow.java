package example;

import com.nimbusds.common.contenttype.ContentType;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import com.nimbusds.oauth2.sdk.AuthorizationCode;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.AuthorizationRequest;
import com.nimbusds.oauth2.sdk.AuthorizationResponse;
import com.nimbusds.oauth2.sdk.GeneralException;
import com.nimbusds.oauth2.sdk.PushedAuthorizationRequest;
import com.nimbusds.oauth2.sdk.PushedAuthorizationResponse;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.TokenResponse;
import com.nimbusds.oauth2.sdk.dpop.DefaultDPoPProofFactory;
import com.nimbusds.oauth2.sdk.dpop.JWKThumbprintConfirmation;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import com.nimbusds.oauth2.sdk.rar.AuthorizationDetail;
import com.nimbusds.oauth2.sdk.rar.AuthorizationType;
import com.nimbusds.oauth2.sdk.token.BearerAccessToken;
import com.nimbusds.openid.connect.sdk.rp.OIDCClientMetadata;
import java.net.URI;
import java.util.List;
import java.util.Map;
import net.minidev.json.JSONObject;

/** FAPI 2: a pushed request for one exact payment (RFC 9396), and a token bound to a DPoP key. */
final class PaymentFlow {
    private static final AuthorizationType TYPE = new AuthorizationType("payment_initiation");
    private static final String AMOUNT = "12.50";
    private static final String CURRENCY = "EUR";
    private static final String PAYEE = "Example Shop";

    static void run(Bank bank, BearerAccessToken invitation, Callback callback, URI payments) throws Exception {
        var client = Client.register(bank, invitation, metadata(callback.uri()));
        var dpopKey = new ECKeyGenerator(Curve.P_256).generate();
        var proofs = new DefaultDPoPProofFactory(dpopKey, JWSAlgorithm.ES256);
        var verifier = new CodeVerifier();
        var detail = new AuthorizationDetail.Builder(TYPE)
                .field("instructedAmount", Map.of("amount", AMOUNT, "currency", CURRENCY))
                .field("creditorName", PAYEE)
                .build();
        var request = new AuthorizationRequest.Builder(ResponseType.CODE, client.id())
                .redirectionURI(callback.uri())
                .state(new State())
                .codeChallenge(verifier, CodeChallengeMethod.S256)
                .dPoPJWKThumbprintConfirmation(JWKThumbprintConfirmation.of(dpopKey))
                .authorizationDetails(List.of(detail))
                .build();
        var grant = new AuthorizationCodeGrant(authorize(client, request, callback), callback.uri(), verifier);

        var exchange = client.tokenRequest(bank.metadata().getTokenEndpointURI(), grant);
        exchange.setDPoP(proofs.createDPoPJWT("POST", exchange.getURI()));
        var tokens = Bank.accepted(TokenResponse.parse(bank.send(exchange))).toSuccessResponse().getTokens();
        var token = tokens.getDPoPAccessToken();
        if (token == null) {
            throw new GeneralException("The access token is not bound to our DPoP key");
        }
        System.out.println("Approved: " + AuthorizationDetail.toJSONString(token.getAuthorizationDetails()));

        var call = new HTTPRequest(HTTPRequest.Method.POST, payments);
        call.setAuthorization(token.toAuthorizationHeader());
        call.setDPoP(proofs.createDPoPJWT("POST", payments, token));
        call.setEntityContentType(ContentType.APPLICATION_JSON);
        call.setBody(JSONObject.toJSONString(Map.of("amount", AMOUNT, "currency", CURRENCY, "payee", PAYEE)));
        System.out.println("Receipt: " + Bank.bodyOf(bank.send(call)));
    }

    private static OIDCClientMetadata metadata(URI redirectUri) {
        var metadata = new OIDCClientMetadata();
        metadata.setName("Example Checkout");
        metadata.setRedirectionURI(redirectUri);
        metadata.setAuthorizationDetailsTypes(List.of(TYPE));
        metadata.setDPoPBoundAccessTokens(true);
        metadata.requiresPushedAuthorizationRequests(true);
        return metadata;
    }

    private static AuthorizationCode authorize(Client client, AuthorizationRequest request, Callback callback)
            throws Exception {
        var bank = client.bank();
        var endpoint = bank.metadata().getPushedAuthorizationRequestEndpointURI();
        var push = new PushedAuthorizationRequest(endpoint, client.authentication(), request).toHTTPRequest();
        var pushed = Bank.accepted(PushedAuthorizationResponse.parse(bank.send(push))).toSuccessResponse();
        var reference = new AuthorizationRequest.Builder(pushed.getRequestURI(), client.id())
                .endpointURI(bank.metadata().getAuthorizationEndpointURI())
                .build();
        var response = AuthorizationResponse.parse(callback.after(reference.toURI()));
        // RFC 9207 2.4
        if (!bank.metadata().getIssuer().equals(response.getIssuer())) {
            throw new GeneralException("The response is not from this bank");
        }
        if (!request.getState().equals(response.getState())) {
            throw new GeneralException("The response is not for our request");
        }
        return Bank.accepted(response).toSuccessResponse().getAuthorizationCode();
    }
}
