package example;

import com.nimbusds.oauth2.sdk.AuthorizationCode;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.GeneralException;
import com.nimbusds.oauth2.sdk.ResponseMode;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.jarm.JARMValidator;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import com.nimbusds.oauth2.sdk.token.BearerAccessToken;
import com.nimbusds.openid.connect.sdk.AuthenticationRequest;
import com.nimbusds.openid.connect.sdk.AuthenticationResponseParser;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.OIDCClaimsRequest;
import com.nimbusds.openid.connect.sdk.OIDCTokenResponseParser;
import com.nimbusds.openid.connect.sdk.UserInfoRequest;
import com.nimbusds.openid.connect.sdk.UserInfoResponse;
import com.nimbusds.openid.connect.sdk.claims.ClaimsSetRequest;
import com.nimbusds.openid.connect.sdk.rp.OIDCClientMetadata;
import com.nimbusds.openid.connect.sdk.validators.IDTokenValidator;
import java.net.URI;

/** FAPI 1 Advanced: a signed request with claims, a signed response (JARM), and a token bound to our certificate. */
final class AccountsFlow {
    private static final Scope SCOPE = new Scope("openid", "accounts");

    static void run(Bank bank, BearerAccessToken invitation, Callback callback, URI accounts) throws Exception {
        var client = Client.register(bank, invitation, metadata(callback.uri()));
        var verifier = new CodeVerifier();
        var claims = new OIDCClaimsRequest()
                .withIDTokenClaimsRequest(new ClaimsSetRequest().add("acr").add("name"))
                .withUserInfoClaimsRequest(new ClaimsSetRequest().add("email"));
        var request = new AuthenticationRequest.Builder(ResponseType.CODE, SCOPE, client.id(), callback.uri())
                .responseMode(ResponseMode.JWT)
                .state(new State())
                .nonce(new Nonce())
                .codeChallenge(verifier, CodeChallengeMethod.S256)
                .claims(claims)
                .build();
        var grant = new AuthorizationCodeGrant(authorize(client, request, callback), callback.uri(), verifier);

        var aliases = bank.metadata().getMtlsEndpointAliases();
        var answer = bank.sendWithCertificate(client.tokenRequest(aliases.getTokenEndpointURI(), grant));
        var issued = Bank.accepted(OIDCTokenResponseParser.parse(answer)).toSuccessResponse();
        var tokens = issued.getTokens().toOIDCTokens();
        var idToken = new IDTokenValidator(bank.metadata().getIssuer(), client.id(), Client.ALGORITHM, bank.keys())
                .validate(tokens.getIDToken(), request.getNonce());
        System.out.println("ID token: " + idToken.toJSONString());

        var question = new UserInfoRequest(aliases.getUserInfoEndpointURI(), tokens.getAccessToken()).toHTTPRequest();
        var userInfo = Bank.accepted(UserInfoResponse.parse(bank.sendWithCertificate(question)))
                .toSuccessResponse()
                .getUserInfo();
        // OpenID Connect Core 5.3.2
        if (!idToken.getSubject().equals(userInfo.getSubject())) {
            throw new GeneralException("The userinfo is about another customer");
        }
        System.out.println("Userinfo: " + userInfo.toJSONString());

        var call = new HTTPRequest(HTTPRequest.Method.GET, accounts);
        call.setAuthorization(tokens.getAccessToken().toAuthorizationHeader());
        System.out.println("Accounts: " + Bank.bodyOf(bank.sendWithCertificate(call)));
    }

    private static OIDCClientMetadata metadata(URI redirectUri) {
        var metadata = new OIDCClientMetadata();
        metadata.setName("Example Budget App");
        metadata.setRedirectionURI(redirectUri);
        metadata.setScope(SCOPE);
        metadata.setTLSClientCertificateBoundAccessTokens(true);
        metadata.setRequestObjectJWSAlg(Client.ALGORITHM);
        metadata.setAuthorizationJWSAlg(Client.ALGORITHM);
        metadata.setIDTokenJWSAlg(Client.ALGORITHM);
        return metadata;
    }

    private static AuthorizationCode authorize(Client client, AuthenticationRequest request, Callback callback)
            throws Exception {
        var bank = client.bank();
        // FAPI 1 Advanced 5.2.3 repeats response_type, client_id and scope outside the request object.
        var signed = new AuthenticationRequest.Builder(client.requestObject(request), client.id())
                .responseType(request.getResponseType())
                .scope(request.getScope())
                .endpointURI(bank.metadata().getAuthorizationEndpointURI())
                .build();
        var validator = new JARMValidator(bank.metadata().getIssuer(), client.id(), Client.ALGORITHM, bank.keys());
        var response = AuthenticationResponseParser.parse(callback.after(signed.toURI()), validator);
        if (!request.getState().equals(response.getState())) {
            throw new GeneralException("The response is not for our request");
        }
        return Bank.accepted(response).toSuccessResponse().getAuthorizationCode();
    }
}
