"""The intersection route beside the ibp route, as whole processes. The results must agree."""

from processes import COSTS, ProcessError, Run, fib

HEXAGON = "eps=1/7,s12=3,s23=-5,s34=11,s45=17,s56=-23,s61=29,s123=37,s234=-43,s345=53"
PENTAGON = "eps=1/7,s12=3,s13=-5,s14=11,s23=17,s24=-23,M2=29"
JOBS = {
    "bubble": ["2,1"],
    "triangle": ["2,1,1"],
    "box": ["2,1,1,1"],
    "massive_box": ["2,1,1,1"],
    "sunrise": ["2,2,1"],
    "pentagon": ["2,1,1,1,1", "--at", PENTAGON],
    "massive_kite": ["2,1,1,1,1", "--at", "eps=1/7,s=3,m2=1"],
    "double_box": ["2,1,1,1,1,1,1,0,0", "--at", "eps=1/7,s=3,t=5"],
    "hexagon": ["2,1,1,1,1,1", "--at", HEXAGON],
}


def reduce(name: str, route: str) -> Run:
    return fib("reduce", name, *JOBS[name], "--route", route)


def main() -> None:
    reduce("bubble", "intersection")  # Compiles the kernels, if they are not cached.
    print(f"{'':26}{COSTS}{'cpu / ibp':>11}  pairings")
    for name, options in JOBS.items():
        run, other = reduce(name, "intersection"), reduce(name, "ibp")
        if run.json["reductions"] != other.json["reductions"]:
            raise ProcessError(f"the two routes differ on {name}")
        label = name + (" at a point" if "--at" in options else "")
        ratio = run.cpu_seconds / other.cpu_seconds
        print(f"{label:26}{run.costs}{ratio:11.1f}  {run.json['pairings']}", flush=True)


if __name__ == "__main__":
    main()
