# Two links or objects, in either order.

string first
string second
