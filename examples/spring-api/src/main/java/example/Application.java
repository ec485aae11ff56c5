package example;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.annotation.method.configuration.EnableMethodSecurity;
import org.springframework.security.oauth2.jwt.JwtTypeValidator;

@SpringBootApplication
@EnableMethodSecurity
public class Application {
  public static void main(String[] args) {
    SpringApplication.run(Application.class, args);
  }

  /** RFC 9068 4. No property sets the type, and Spring's default takes an ID token but refuses an access token. */
  @Bean
  JwtTypeValidator accessTokensOnly() {
    return new JwtTypeValidator("at+jwt");
  }
}
