package android.net;

import java.net.*;

public class LinkAddress {
    private final String[] parts;

    LinkAddress(String text) { parts = text.split("/"); }
    public InetAddress getAddress() throws UnknownHostException { return InetAddress.getByName(parts[0]); }
    public int getPrefixLength() { return Integer.parseInt(parts[1]); }
}
