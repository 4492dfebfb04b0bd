package android.net;

import harness.FakeNetwork;
import harness.World;

public class ConnectivityManager {
    public Network[] getAllNetworks() { return World.now.networks.toArray(new Network[0]); }
    public NetworkCapabilities getNetworkCapabilities(Network network) {
        if (World.now.refusesNetworks) throw new SecurityException("Package android does not belong to 10123");
        return ((FakeNetwork) network).lost ? null : new NetworkCapabilities((FakeNetwork) network);
    }
    public LinkProperties getLinkProperties(Network network) { return new LinkProperties((FakeNetwork) network); }
    public boolean bindProcessToNetwork(Network network) {
        World.now.boundTo = network == null ? null : ((FakeNetwork) network).name;
        return true;
    }
}
