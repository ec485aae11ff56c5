package example;

import java.util.List;
import org.springframework.http.HttpStatus;
import org.springframework.security.access.prepost.PreAuthorize;
import org.springframework.security.core.annotation.AuthenticationPrincipal;
import org.springframework.security.oauth2.jwt.Jwt;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/** The proxy has checked each scope. They are named again since both backends share an audience. */
@RestController
class Accounts {
  record Account(String id, String currency, String balance) {}

  record Access(String client, List<String> scopes, Object details) {}

  record Overview(List<Account> accounts, Access access) {}

  record Transfer(String from, String to, String amount) {}

  @GetMapping("/accounts")
  @PreAuthorize("hasAuthority('SCOPE_accounts')")
  Overview overview(@AuthenticationPrincipal Jwt token) {
    var scopes = List.of(token.getClaimAsString("scope").split(" "));
    var access = new Access(token.getClaimAsString("client_id"), scopes, token.getClaim("authorization_details"));
    return new Overview(accountsOf(token.getSubject()), access);
  }

  /** It moves no money, and answers with what it was sent. */
  @PostMapping("/accounts/transfers")
  @PreAuthorize("hasAuthority('SCOPE_transfers')")
  Transfer transfer(@AuthenticationPrincipal Jwt token, @RequestBody Transfer transfer) {
    // The proxy says who the customer is, but only the service knows which accounts are theirs.
    var own = accountsOf(token.getSubject()).stream().map(Account::id).toList();
    if (!own.contains(transfer.from()) || !own.contains(transfer.to())) {
      throw new ResponseStatusException(HttpStatus.FORBIDDEN, "Both accounts must be the customer's own");
    }
    return transfer;
  }

  /** Stands in for the bank's database. */
  private static List<Account> accountsOf(String customer) {
    return List.of(
        new Account(customer + "-current", "EUR", "1250.00"), new Account(customer + "-savings", "EUR", "8000.00"));
  }
}
