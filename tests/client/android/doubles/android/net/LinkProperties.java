package android.net;

import harness.FakeNetwork;
import java.util.*;

public class LinkProperties {
    private final List<LinkAddress> addresses = new ArrayList<>();

    LinkProperties(FakeNetwork network) {
        for (String each : network.addresses.split(" ")) addresses.add(new LinkAddress(each));
    }
    public List<LinkAddress> getLinkAddresses() { return Collections.unmodifiableList(addresses); }
}
