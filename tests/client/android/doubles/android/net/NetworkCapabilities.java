package android.net;

import harness.FakeNetwork;

public class NetworkCapabilities {
    public static final int TRANSPORT_WIFI = 1, NET_CAPABILITY_VALIDATED = 16;
    private final FakeNetwork network;

    NetworkCapabilities(FakeNetwork network) { this.network = network; }
    public boolean hasTransport(int transport) { return transport == (network.wifi ? TRANSPORT_WIFI : 0); }
    // Android claims the others, INTERNET among them, of any Wi-Fi.
    public boolean hasCapability(int capability) { return capability != NET_CAPABILITY_VALIDATED || network.internet; }
}
