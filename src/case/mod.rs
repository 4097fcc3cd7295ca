//! A case, from a case file or from a program. `docs/case-file.md` is the reference of its keys.

mod builder;
mod data;
mod description;
mod document;
mod files;
mod fluid;
mod hints;
mod interfaces;
mod keys;
mod output;
mod physics;
mod readings;
mod separation;
mod solver;
mod subdomains;
mod toml_source;
mod value;
mod variation;

use std::hash::{Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use crate::domain::{Domain, Rules, Size, Subdomain};
use crate::error::{Error, Place, Result, choose_from};
use crate::formula::{Field, Parameters};
use crate::mesh::{Rectangle, is_mesh};
use crate::parallel::World;
use crate::settings::{Settings, Stabilization, Stress};
use crate::stokes::{Flow, check_flow};
use crate::text;
pub(crate) use description::{describe_briefly, warnings_before_solve};
use document::{Content, Node};
pub(crate) use output::Output;
use separation::Separation;
pub(crate) use solver::MOST_SMOOTHING_STEPS;
use subdomains::Notes;
pub(crate) use variation::{Setting, Variation};

pub use builder::{CaseBuilder, Mesh};
pub use value::Value;

const LARGEST_CASE_FILE: u64 = 4 << 20;
/// The limit of `mesh.refinements`.
pub const MOST_REFINEMENTS: usize = 31;

/// A problem and how to solve it, with its meshes read. It comes from a case file or from [`Case::builder`].
#[derive(Clone, Debug)]
pub struct Case {
    /// The subdomains, once for each of their meshes from the coarsest on.
    pub(crate) meshings: Arc<Vec<Vec<Subdomain>>>,
    pub(crate) sole_rectangle: Option<(String, Rectangle)>,
    /// The file's text, without the overrides.
    text: String,
    /// With them.
    document: Arc<Node>,
    pub(crate) rules: Rules,
    parameters: Parameters,
    /// The file as a whole.
    pub(crate) place: Place,
    pub(crate) flow: Flow,
    /// If so, the stress is symmetric unless the case says otherwise.
    has_curved_slip: bool,
    pub(crate) refinements: u32,
    pub(crate) refinements_place: Place,
    pub(crate) two_level: Option<Stabilization>,
    /// Whether the static pressure is taken out of the solve.
    pub(crate) splits_pressure: bool,
    pub(crate) settings: Settings,
    pub(crate) output: Output,
    pub(crate) notes: Notes,
    pub(crate) reading_seconds: f64,
}

impl Case {
    /// Reads a case file and its meshes. Each of `overrides` is a `KEY=VALUE`, as after `--set`.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or anything in it is wrong.
    pub fn read(world: &World, path: &Path, overrides: &[String]) -> Result<Self> {
        Self::read_varied(world, path, overrides, &[])
    }

    /// The same for a row of a sweep.
    pub(crate) fn read_varied(world: &World, path: &Path, overrides: &[String], varied: &[&Setting]) -> Result<Self> {
        let start = Instant::now();
        let name = path.display().to_string();
        let bytes = files::read_everywhere(world, path, LARGEST_CASE_FILE, |cause| {
            Error::input(format!("cannot read {name}: {cause}"), "give the path of a case file, such as case.toml")
        })?;
        let (text, guessed) = text::decode(&bytes);
        if is_mesh(&bytes) {
            let cure = "make a case file with `mortarflow init MESH > case.toml`, and give that";
            return Err(Error::input(format!("{name} is a mesh, not a case file"), cure));
        }
        let mut document = Node::parse(&name, &text)?;
        world.agree(apply_overrides(&mut document, overrides, varied))?;
        let mut case = Self::from_document(world, &document, path.parent().unwrap_or(Path::new("")))?;
        if guessed {
            case.notes.warnings.push(format!("{name} is not UTF-8, so it was read as Windows-1252"));
        }
        case.text = text.into_owned();
        case.reading_seconds = start.elapsed().as_secs_f64();
        Ok(case)
    }

    /// Like [`Case::read`], from the text of a case file. Paths are relative to the working directory.
    ///
    /// # Errors
    ///
    /// If a mesh cannot be read, or anything in it or in the text is wrong.
    pub fn parse(world: &World, text: &str) -> Result<Self> {
        Self::from_parsed(world, Node::parse("case", text))
    }

    /// From a text that the user has not seen. Messages begin with `heading`, and cite neither its lines nor its keys.
    pub(crate) fn parse_unseen(world: &World, heading: &str, text: &str) -> Result<Self> {
        let place = Place { location: heading.into(), ..Place::default() };
        Self::from_parsed(world, Node::parse(heading, text).map(|document| document.moved_to(&place)))
    }

    fn from_parsed(world: &World, document: Result<Node>) -> Result<Self> {
        let start = Instant::now();
        let case = Self::from_document(world, &world.agree(document)?, Path::new(""))?;
        Ok(Self { reading_seconds: start.elapsed().as_secs_f64(), ..case })
    }

    fn from_document(world: &World, document: &Node, folder: &Path) -> Result<Self> {
        world.refuse_differing(&document.content, "cases")?;
        let case = Self::from_tables(world, document, folder, false)?;
        // Only the meshes tell that, and it changes the defaults of the stress and of the pair.
        if case.flow.fluid.stress == Stress::Gradient && Domain::has_curved_slip(&case.meshings, &case.rules) {
            return Self::from_tables(world, document, folder, true);
        }
        Ok(case)
    }

    fn from_tables(world: &World, document: &Node, folder: &Path, has_curved_slip: bool) -> Result<Self> {
        document.table(keys::SECTIONS)?;
        let parameters = physics::read_parameters(document)?;
        let mesh = document.section("mesh", keys::MESH)?;
        let mut notes = Notes::default();
        let interfaces::InterfaceRules { roles, walls, joins } =
            interfaces::read_interface_rules(document, &parameters)?;
        let flow = physics::read_flow(document, &parameters, has_curved_slip)?;
        let fluid = flow.fluid.clone();
        let solver::Scheme { pair, two_level, splits_pressure } =
            solver::read_scheme(document, &fluid, &parameters, &mut notes.warnings)?;
        Ok(Self {
            two_level,
            splits_pressure,
            refinements: mesh
                .optional("refinements", |node| node.count(&parameters, 0..=MOST_REFINEMENTS))?
                .unwrap_or(0) as u32,
            refinements_place: mesh.get("refinements").unwrap_or(document).place.clone(),
            output: Output::read(document, &parameters)?,
            settings: solver::read_settings(document, pair, &fluid, &parameters, &mut notes.warnings)?,
            flow,
            has_curved_slip,
            rules: Rules {
                boundaries: physics::read_boundary_rules(document, &parameters, fluid.stress)?,
                periods: physics::read_periodic_rules(document, &parameters)?,
                roles,
                walls,
                joins,
                pair,
                fluid,
            },
            // Last, so that a slip elsewhere is reported before large meshes are read.
            meshings: subdomains::read_meshings(world, document, folder, &parameters, &mut notes)?.into(),
            sole_rectangle: subdomains::read_sole_rectangle(document, &parameters),
            text: String::new(),
            document: document.clone().into(),
            notes,
            parameters,
            place: document.place.clone(),
            reading_seconds: 0.0,
        })
    }

    pub(crate) fn refined(&self, refinements: u32) -> Self {
        let refinements_place =
            if refinements == self.refinements { &self.refinements_place } else { &self.place }.clone();
        Self { refinements, refinements_place, ..self.clone() }
    }

    /// With Taylor-Hood of this order.
    pub(crate) fn of_order(&self, order: u32) -> Result<Self> {
        let mut case = self.clone();
        case.rules.pair = solver::pair_of_order(&self.document, order)?;
        Ok(case)
    }

    /// All its keys and values, by which ranks can tell that they have the same case.
    pub(crate) fn contents(&self) -> &impl Hash {
        &self.document.content
    }

    /// Hashes what was read from files.
    pub(crate) fn hash_files(&self, hasher: &mut impl Hasher) {
        self.text.hash(hasher);
        self.hash_meshes(hasher);
    }

    pub(crate) fn hash_meshes(&self, hasher: &mut impl Hasher) {
        self.meshings.iter().flatten().for_each(|subdomain| subdomain.mesh.hash_contents(hasher));
    }

    /// The case with all of its data zero, so that the solution is zero too.
    pub(crate) fn homogeneous(&self) -> Self {
        Self { flow: self.flow.homogeneous(), ..self.clone() }
    }

    /// A formula in the case's parameters, given after a command-line option.
    pub(crate) fn field(&self, option: &str, text: &str) -> Result<Field> {
        Node { content: Content::Text(text.into()), place: Place { location: option.into(), ..Place::default() } }
            .field(&self.parameters)
    }

    /// The domain, on which the flow and the probes have passed their checks.
    pub(crate) fn domain(&self) -> Result<Arc<Domain>> {
        let domain = Domain::new(self.meshings.to_vec(), &self.rules)?;
        check_flow(&domain, &self.flow).map_err(|error| {
            match Separation::new(&domain, &self.flow).and_then(|separation| separation.circumstance()) {
                Some(circumstance) => error.within(&circumstance),
                None => error,
            }
        })?;
        self.refuse_trisected_curves(&domain)?;
        self.refuse_nonlinear_mesh_list(&domain)?;
        self.output.check(&domain)?;
        Ok(domain.into())
    }

    /// The coarser levels take the velocity that they are linearised about from their own finer cells.
    fn refuse_nonlinear_mesh_list(&self, domain: &Domain) -> Result<()> {
        match domain.subdomains.iter().find(|subdomain| subdomain.is_listed) {
            Some(subdomain) if self.flow.fluid.is_nonlinear() => Err(subdomain.place.error(
                "a case with inertia or `shear_rate` takes no list of meshes",
                "give one mesh, and raise `mesh.refinements`",
            )),
            _ => Ok(()),
        }
    }

    /// Whether the case leaves the pair to the program.
    fn has_default_pair(&self) -> bool {
        self.document.get("discretization").is_none_or(|table| table.get("element").or(table.get("order")).is_none())
    }

    /// A trisection does not follow curves, so it would part the two sides of a curved mortar.
    fn refuse_trisected_curves(&self, domain: &Domain) -> Result<()> {
        let is_curved_mortar = |&edge: &usize| domain.is_nonmortar(edge) && !domain.borders[edge].bend.is_straight();
        match (0..domain.borders.len()).find(is_curved_mortar) {
            Some(edge) if self.two_level.is_some() => Err(self.place.error(
                format!("the two-level method takes no curved interface, as at {}", domain.borders[edge].on_curve(0.5)),
                "remove `discretization.two_level`, or give both meshes the same vertices there",
            )),
            _ => Ok(()),
        }
    }

    /// Of the mesh that the result lives on.
    pub(crate) fn size(&self, domain: &Domain) -> Size {
        self.size_after(self.refinements, domain)
    }

    /// The same with another number of refinements.
    pub(crate) fn size_after(&self, refinements: u32, domain: &Domain) -> Size {
        let trisection = if self.two_level.is_some() { 3.0 } else { 1.0 };
        domain.size_at(trisection * 2_f64.powi(refinements as i32))
    }
}

fn apply_overrides(document: &mut Node, overrides: &[String], varied: &[&Setting]) -> Result<()> {
    let parameters =
        |document: &Node| document.get("parameters").map_or(Ok(Vec::new()), |table| table.entries().map(<[_]>::to_vec));
    let known: Vec<String> = parameters(document)?.into_iter().map(|(name, _)| name).collect();
    overrides.iter().try_for_each(|assignment| document.assign("--set", assignment))?;
    varied.iter().try_for_each(|setting| document.assign(variation::OPTION, &setting.assignment))?;
    // A misspelt parameter would otherwise be defined, and change nothing.
    match parameters(document)?.iter().find(|(name, _)| !known.contains(name) && !document.mentions(name)) {
        Some((name, node)) => Err(node.place.error("no formula uses this parameter", choose_from(name, &known))),
        None => Ok(()),
    }
}
