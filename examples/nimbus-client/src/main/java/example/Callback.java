package example;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;

/** Stands in for your web application: an https redirect URI on this machine, for one visit. */
final class Callback implements AutoCloseable {
    private final HttpsServer server;
    // A browser may open a connection that it never uses, which would hold up a single thread.
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final CompletableFuture<URI> arrival = new CompletableFuture<>();

    Callback(SSLContext context) throws IOException {
        server = HttpsServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.setHttpsConfigurator(new HttpsConfigurator(context));
        server.setExecutor(threads);
        server.createContext("/callback", exchange -> {
            try (exchange) {
                var text = "You can close this page, and return to the terminal.".getBytes(StandardCharsets.UTF_8);
                exchange.getResponseHeaders().set("Content-Type", "text/plain; charset=utf-8");
                exchange.sendResponseHeaders(200, text.length);
                exchange.getResponseBody().write(text);
            }
            arrival.complete(uri().resolve(exchange.getRequestURI()));
        });
        server.start();
    }

    URI uri() {
        return URI.create("https://localhost:" + server.getAddress().getPort() + "/callback");
    }

    /** Sends the customer to the bank, and returns the address at which they come back. */
    URI after(URI authorization) throws Exception {
        System.out.println("Open in a browser: " + authorization);
        return arrival.get(10, TimeUnit.MINUTES);
    }

    @Override
    public void close() {
        server.stop(0);
        threads.shutdownNow();
    }
}
